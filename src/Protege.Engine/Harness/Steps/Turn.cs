namespace Protege.Engine.Harness.Steps;

/// <summary>An answer of the model, or the gateway's own reply, with the results that its calls have so far.</summary>
/// <param name="IsReply">The gateway made it, to mail a final text.</param>
/// <param name="WasExposed">The run had this mark when the model was asked.</param>
/// <param name="WasPrivate">Likewise.</param>
internal sealed record Turn(ModelReply Said, bool IsReply, bool WasExposed, bool WasPrivate)
{
    /// <summary>JSON, in the order of the calls.</summary>
    public List<string> Results { get; } = [];

    /// <summary>The first call that has no result.</summary>
    public ToolCall? PendingCall => Said.Calls.ElementAtOrDefault(Results.Count);

    /// <summary>The code of the first failure among the results.</summary>
    public string? Failure => Results.Select(ToolResults.FailureCode).FirstOrDefault(code => code is not null);
}
