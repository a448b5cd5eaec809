namespace Protege.Engine.Harness.Steps;

/// <summary>What a run's next step depends on, besides its journal.</summary>
/// <param name="IsAnswered">The run has written to the sender.</param>
internal sealed record RunTerms(int MaxToolTurns, FinalText FinalText, bool IsAnswered)
{
    /// <summary>The sender's next message waits behind the run.</summary>
    public bool HasSuccessor { get; init; }

    /// <param name="turn">Counts from 1 the model's turns that make calls.</param>
    public Allowance AllowanceIn(int turn) => (turn - MaxToolTurns) switch
    {
        <= 0 => Allowance.AnyTool,
        1 => Allowance.OnlySending,
        2 => Allowance.OnlyText,
        _ => Allowance.Nothing,
    };
}

/// <summary>What becomes of the text that the model ends with.</summary>
internal enum FinalText
{
    /// <summary>There is nobody whom the run could mail it to.</summary>
    HasNoReader,

    /// <summary>It is only stored, unless the model was told to wrap up.</summary>
    IsKept,

    /// <summary>The sender counts on it, unless the run has written to them.</summary>
    IsTheReply,
}
