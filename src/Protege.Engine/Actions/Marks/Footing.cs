namespace Protege.Engine.Actions.Marks;

/// <summary>How a call stands to marked files.</summary>
internal enum Footing
{
    /// <summary>A command that must see none, and makes none.</summary>
    Clean,

    /// <summary>A command that must see none, but makes some, since it has the network.</summary>
    Fetching,

    /// <summary>A command that makes them in its thread's folder only.</summary>
    Contained,

    /// <summary>A command that may make them in any writable folder.</summary>
    Exposed,

    /// <summary>A file tool that makes one.</summary>
    Writing,
}
