namespace Protege.Engine.Actions.Shell;

/// <summary>What the marks take away from a sandboxed command's bounds.</summary>
/// <param name="Only">The one folder that is writable, when the command is contained.</param>
internal sealed record CommandView(HiddenFiles Hidden, OwnFolder? Only = null)
{
    public static CommandView Whole { get; } = new(HiddenFiles.None);
}
