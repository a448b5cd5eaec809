using Protege.Engine.Storage;
using Protege.Toolkit;

namespace Protege.Engine.Harness.Steps;

/// <summary>
/// What a run does next. <see cref="NextStep"/> chooses it, and <see cref="ToolLoop"/> carries it out.
/// </summary>
internal abstract record Step
{
    private Step()
    {
    }

    /// <summary>Ask the model, which may use every tool that the run has.</summary>
    public sealed record AskModel : Step;

    /// <summary>Put the first call without a result through the gate.</summary>
    /// <param name="Refusal">Why the call must not be made, where the journal alone says so.</param>
    public sealed record MakeCall(ToolCall Call, ToolException? Refusal = null) : Step;

    public sealed record WaitForApproval(Approval Request) : Step;

    /// <summary>Ask the model for its last word, since its tool turns are used up.</summary>
    /// <param name="OwesAnswer">False when its last call mailed the sender, so that it need not be urged to.</param>
    public sealed record WrapUp(Allowance Allowance, bool OwesAnswer) : Step;

    /// <summary>Mail a text to the sender, as a call of the gateway's own.</summary>
    public sealed record SendReply(string Text) : Step;

    /// <param name="Failure">Null when the run has done its work.</param>
    public sealed record End(string? Failure = null) : Step;
}

/// <summary>What the model may do in a turn.</summary>
internal enum Allowance
{
    AnyTool,

    /// <summary>The first turn past <c>max_tool_turns</c>.</summary>
    OnlySending,

    /// <summary>The second turn past it.</summary>
    OnlyText,

    /// <summary>The model is not asked again.</summary>
    Nothing,
}
