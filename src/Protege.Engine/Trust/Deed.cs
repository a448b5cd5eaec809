using System.Text.Json.Nodes;
using Protege.Engine.Storage;

namespace Protege.Engine.Trust;

/// <summary>What a call or a runtime action would do, with the facts that its rule needs.</summary>
internal record Deed(string ToolName)
{
    /// <summary>The tool's own word, which replaces <c>needs_approval</c> but cannot lift exposure.</summary>
    public bool? OwnRule { get; init; }

    /// <summary>The names under which a rule can mean the call, the most exact first.</summary>
    public IReadOnlyList<string> Names { get; init; } = [ToolName];

    /// <summary>Null for a runtime action, about which nobody can be asked.</summary>
    public JsonObject? Input { get; init; }

    /// <param name="Attachments">Their paths, as the call has them.</param>
    /// <param name="Thread">The thread's last messages up to the run's own, without their texts.</param>
    public sealed record Mailing(
        string ToolName, IReadOnlyList<string> Recipients, IReadOnlyList<string> Attachments,
        IReadOnlyList<StoredMessage> Thread)
        : Deed(ToolName);

    /// <param name="Url">Null when the call has none that could be fetched.</param>
    /// <param name="OwnUrls">Those that stand in owners' own words in the thread.</param>
    /// <param name="FoundUrls">Those in the run's search results.</param>
    public sealed record Fetching(
        string ToolName, Uri? Url, IReadOnlyList<string> OwnUrls, IReadOnlyList<string> FoundUrls)
        : Deed(ToolName);

    public sealed record Searching(string ToolName) : Deed(ToolName);

    /// <param name="Thread">The thread's last messages up to the run's own, without their texts.</param>
    public sealed record Reading(string ToolName, string Path, IReadOnlyList<StoredMessage> Thread) : Deed(ToolName);

    /// <summary>Writing or editing one file.</summary>
    /// <param name="Path">As the model knows it.</param>
    public sealed record Writing(string ToolName, string Path, WriteTarget Target) : Deed(ToolName);

    /// <param name="CanBeContained">
    /// There is a sandbox with no network, in which the thread's own folder can be the only writable one.
    /// </param>
    /// <param name="WritesElsewhere">The call says that the thread's own folder is not enough.</param>
    /// <param name="Reads">The mark of the files that the call asks to see; none when it asks for none.</param>
    public sealed record Command(string ToolName, bool CanBeContained, bool WritesElsewhere, Mark Reads) : Deed(
        ToolName);

    /// <param name="Pending">All the persona's wake-ups that have not ended.</param>
    /// <param name="MadeByRun">How many the run has made so far.</param>
    /// <param name="ShortestGap">Between two times of a recurring one; null for one that fires once.</param>
    public sealed record MakingWakeUp(
        string ToolName, WakeUp WakeUp, IReadOnlyList<WakeUp> Pending, int MadeByRun, TimeSpan? ShortestGap)
        : Deed(ToolName);

    public sealed record ListingWakeUps(string ToolName) : Deed(ToolName);

    public sealed record CancellingWakeUp(string ToolName, WakeUp WakeUp) : Deed(ToolName);

    /// <summary>A change to the notes.</summary>
    /// <param name="AddsOwnWords">It only adds a passage of an owner's own words in the thread.</param>
    public sealed record Remembering(string ToolName, bool AddsOwnWords) : Deed(ToolName);
}

/// <summary>What stands at the path that a call would write.</summary>
internal enum WriteTarget
{
    /// <summary>Nothing yet, in a folder that is meant for the agent's files.</summary>
    NewFile,

    /// <summary>A file that this thread made while it was exposed, and that nobody has edited since.</summary>
    OwnFile,
    ExistingFile,
    Memory,

    /// <summary>A place outside the folders that are meant for the agent's files.</summary>
    Elsewhere,
}
