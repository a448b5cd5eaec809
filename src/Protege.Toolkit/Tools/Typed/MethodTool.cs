using System.ComponentModel;
using System.Reflection;
using System.Text.Json;
using System.Text.Json.Nodes;

namespace Protege.Toolkit;

/// <summary>
/// The tool that a method marked with <see cref="ToolAttribute"/> stands for. Make one to test such a method.
/// </summary>
public sealed class MethodTool : Tool
{
    private readonly ToolAttribute _mark;
    private readonly BoundMethod _method;
    private readonly BoundMethod? _rule;
    private readonly ResultShape _result;

    /// <summary>Derives the tool.</summary>
    /// <param name="method">The marked method.</param>
    /// <param name="target">The object to call it on; null for a static method.</param>
    /// <exception cref="ArgumentException">
    /// The method, or its approval rule, cannot serve. The message says why.
    /// </exception>
    public MethodTool(MethodInfo method, object? target)
    {
        ArgumentNullException.ThrowIfNull(method);
        _method = new BoundMethod(method, target);
        _mark = method.GetCustomAttribute<ToolAttribute>() ?? throw _method.Unfit("is not marked [Tool].");
        Description = method.GetCustomAttribute<DescriptionAttribute>()?.Description
            ?? throw _method.Unfit("needs a [Description] that tells the model when to use it.");
        _rule = _mark.NeedsApproval is { } rule ? _method.FindRule(rule) : null;
        _result = new ResultShape(_method.ResultType, _method.MayReturnNull);
        InputSchema = ToolSchema.OfInput(method);
    }

    /// <inheritdoc/>
    public override string Name => _mark.Name;

    /// <inheritdoc/>
    public override string Description { get; }

    /// <inheritdoc/>
    public override JsonElement InputSchema { get; }

    /// <inheritdoc/>
    public override JsonElement? OutputSchema => _result.Schema;

    /// <inheritdoc/>
    public override bool IsReadOnly => _mark.ReadOnly;

    /// <inheritdoc/>
    public override bool ReturnsUntrustedText => _mark.ReturnsUntrustedText;

    /// <inheritdoc/>
    public override async ValueTask<bool?> NeedsApprovalAsync(JsonObject input, CancellationToken cancellation) =>
        _rule is null
            ? null
            : (bool?)await _rule.CallAsync(_method.Read(input), null, cancellation).ConfigureAwait(false);

    /// <inheritdoc/>
    public override async Task<JsonObject> ExecuteAsync(JsonObject input, ToolContext context,
        CancellationToken cancellation) =>
        _result.Write(await _method.CallAsync(_method.Read(input), context, cancellation).ConfigureAwait(false));
}
