namespace Protege.Engine.Workspace;

/// <summary>Something wrong in a workspace file, and the way out.</summary>
/// <param name="Key">The key's path, such as <c>relay.relayWsUrl</c>, or a line; empty for the whole file.</param>
/// <param name="Value">The value as written; null when there is none or it may be a secret.</param>
internal sealed record Problem(string File, string Key, string? Value, string Remedy)
{
    public override string ToString() => (Key, Value) switch
    {
        ("", _) => $"{File}: {Remedy}",
        (_, null) => $"{File}: {Key}: {Remedy}",
        _ => $"{File}: {Key} is {Value}: {Remedy}",
    };
}
