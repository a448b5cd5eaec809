using System.Text.Json.Nodes;

namespace Protege.Toolkit;

/// <summary>The surroundings of one tool call.</summary>
public sealed class ToolContext
{
    /// <summary>The gateway's own actions, under the run's limits.</summary>
    public required IRuntime Runtime { get; init; }

    /// <summary>The gateway's log.</summary>
    public required IExtensionLog Log { get; init; }

    /// <summary>The tool's <c>config.json</c> with the manifest's <c>config</c> merged over it.</summary>
    public required JsonObject Config { get; init; }

    /// <summary>The conversation, as far as this run may see it.</summary>
    public required IThread Thread { get; init; }

    /// <summary>The <c>context</c> of the local API's request; empty for mail. The model never sees it.</summary>
    public required JsonObject Request { get; init; }

    /// <summary>Data that stays with the thread. Changes are committed with the call's result.</summary>
    public required JsonObject State { get; init; }
}
