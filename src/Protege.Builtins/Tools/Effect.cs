namespace Protege.Builtins.Tools;

/// <summary>What a call changes, which decides whether it is made again after a crash.</summary>
internal enum Effect
{
    None,

    /// <summary>The change is committed together with the call's result.</summary>
    Journaled,

    Immediate,
}
