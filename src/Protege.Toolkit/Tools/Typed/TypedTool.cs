using System.Text.Json;
using System.Text.Json.Nodes;

namespace Protege.Toolkit;

/// <summary>A tool whose schemas are derived from two types, usually records.</summary>
/// <remarks>
/// Properties are in camel case and enum values in snake case. A constructor parameter is required unless it has a
/// default or is nullable. <c>[Description]</c> and data annotations such as <c>[Range]</c> become part of the schema.
/// </remarks>
/// <typeparam name="TInput">What the model sends.</typeparam>
/// <typeparam name="TOutput">What it gets back. Anything but an object is given as <c>{"result": …}</c>.</typeparam>
public abstract class Tool<TInput, TOutput> : Tool
    where TInput : notnull
    where TOutput : notnull
{
    private readonly ResultShape _result = new(typeof(TOutput), isNullable: false);

    /// <inheritdoc/>
    public sealed override JsonElement InputSchema { get; } = ToolSchema.OfInput(typeof(TInput));

    /// <inheritdoc/>
    public sealed override JsonElement? OutputSchema => _result.Schema;

    /// <inheritdoc/>
    public sealed override ValueTask<bool?> NeedsApprovalAsync(JsonObject input, CancellationToken cancellation) =>
        NeedsApprovalAsync(Read(input), cancellation);

    /// <inheritdoc/>
    public sealed override async Task<JsonObject> ExecuteAsync(
        JsonObject input, ToolContext context, CancellationToken cancellation) =>
        _result.Write(await RunAsync(Read(input), context, cancellation).ConfigureAwait(false));

    /// <summary>
    /// Makes the call. An exception reaches the model as a failure; <see cref="ToolException"/> names its code.
    /// </summary>
    protected abstract Task<TOutput> RunAsync(TInput input, ToolContext context, CancellationToken cancellation);

    /// <summary>Whether a person must approve this call. Null leaves it to <c>approvals.needs_approval</c>.</summary>
    protected virtual bool? NeedsApproval(TInput input) => null;

    /// <summary>As <see cref="NeedsApproval"/>, for a rule that has to look something up.</summary>
    protected virtual ValueTask<bool?> NeedsApprovalAsync(TInput input, CancellationToken cancellation) =>
        new(NeedsApproval(input));

    private static TInput Read(JsonObject input) => ToolJson.Read(input, typeof(TInput), "input") is TInput value
        ? value
        : throw ToolJson.Invalid("input is missing.");
}
