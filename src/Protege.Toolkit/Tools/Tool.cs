using System.Text.Json;
using System.Text.Json.Nodes;

namespace Protege.Toolkit;

/// <summary>Something the model can do. One instance serves all runs, at the same time.</summary>
public abstract class Tool
{
    /// <summary>The name that the model sees, in snake case.</summary>
    public abstract string Name { get; }

    /// <summary>Tells the model when and how to use the tool. Read once a run.</summary>
    public abstract string Description { get; }

    /// <summary>The JSON Schema that input must meet before the tool sees it.</summary>
    public abstract JsonElement InputSchema { get; }

    /// <summary>A JSON Schema that results must meet before the model sees them.</summary>
    public virtual JsonElement? OutputSchema => null;

    /// <summary>True when a call changes nothing.</summary>
    public virtual bool IsReadOnly => false;

    /// <summary>
    /// True when a call that a crash cut short may simply be made again: the tool is read-only, or its only effects are
    /// <c>email.send</c> and <see cref="ToolContext.State"/>, which are committed with its result.
    /// </summary>
    public virtual bool IsRepeatable => IsReadOnly;

    /// <summary>True when results hold text that no owner wrote, so that a call exposes the thread.</summary>
    public virtual bool ReturnsUntrustedText => false;

    /// <summary>Whether a person must approve this call. Null leaves it to <c>approvals.needs_approval</c>.</summary>
    public virtual ValueTask<bool?> NeedsApprovalAsync(JsonObject input, CancellationToken cancellation) => default;

    /// <summary>
    /// Makes the call. An exception reaches the model as a failure; <see cref="ToolException"/> names its code.
    /// </summary>
    public abstract Task<JsonObject> ExecuteAsync(
        JsonObject input, ToolContext context, CancellationToken cancellation);
}
