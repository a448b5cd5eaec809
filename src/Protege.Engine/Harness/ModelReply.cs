using System.Text.Json.Nodes;
using Microsoft.Extensions.AI;

namespace Protege.Engine.Harness;

/// <summary>One answer of a model, as the journal keeps it: enough to continue the run after a restart.</summary>
internal sealed class ModelReply(
    string provider, IReadOnlyList<ReplyPart> parts, bool truncated, long inputTokens, long outputTokens)
{
    /// <summary>The provider that answered.</summary>
    public string Provider => provider;

    public IReadOnlyList<ReplyPart> Parts => parts;

    public string Text { get; } = string.Concat(parts.OfType<ReplyPart.Prose>().Select(part => part.Text));

    /// <summary>The calls in order. Changing an input does not change what is journalled or replayed.</summary>
    public IReadOnlyList<ToolCall> Calls { get; } =
    [
        .. parts.OfType<ReplyPart.Call>().Select(call =>
            new ToolCall(call.Id, call.Name, call.Input is { } input ? JsonObject.Create(input) : null)),
    ];

    /// <summary>True when the output limit cut the answer short.</summary>
    public bool Truncated => truncated;

    /// <summary>Cached tokens included; 0 when the provider reported none.</summary>
    public long InputTokens => inputTokens;

    /// <summary>Reasoning tokens included; 0 when the provider reported none.</summary>
    public long OutputTokens => outputTokens;

    public static ModelReply From(ChatResponse response, string providerName, Func<string> newCallId)
    {
        var ids = new HashSet<string>(StringComparer.Ordinal);
        var kept = new List<ReplyPart>();
        foreach (var content in response.Messages.SelectMany(message => message.Contents))
        {
            ReplyPart? part = content switch
            {
                TextContent text => new ReplyPart.Prose(text.Text),
                TextReasoningContent thought => new ReplyPart.Reasoning(thought.Text, thought.ProtectedData),
                FunctionCallContent call => new ReplyPart.Call(
                    !string.IsNullOrWhiteSpace(call.CallId) && ids.Add(call.CallId) ? call.CallId : newCallId(),
                    call.Name,
                    call.Exception is null ? CallArguments.Read(call.Arguments) : null),
                _ => null,
            };
            if (part is not null)
            {
                kept.Add(part with { Properties = StringProperties(content) });
            }
        }

        // Some providers count reasoning only in the total.
        var usage = response.Usage;
        var input = Math.Max(0, Math.Max(usage?.InputTokenCount ?? 0, usage?.CachedInputTokenCount ?? 0));
        var output = Math.Max(0, Math.Max(usage?.OutputTokenCount ?? 0, (usage?.TotalTokenCount ?? 0) - input));
        return new(providerName, kept, response.FinishReason == ChatFinishReason.Length, input, output);
    }

    /// <summary>An answer that no model gave, which makes one call.</summary>
    public static ModelReply ForCall(ToolCall call)
    {
        var arguments = call.Input?.Select(pair => new KeyValuePair<string, object?>(pair.Key, pair.Value));
        var input = arguments is null ? null : CallArguments.Read(arguments);
        return new("", [new ReplyPart.Call(call.Id, call.Name, input)], truncated: false, 0, 0);
    }

    /// <exception cref="FormatException">The text is not a journalled answer.</exception>
    public static ModelReply Parse(string json) => ModelReplyCodec.Read(json);

    public string ToJson() => ModelReplyCodec.Write(this);

    /// <summary>
    /// The answer as history. Reasoning and signatures go only to their author: others would refuse them.
    /// </summary>
    public ChatMessage ToMessage(string providerName)
    {
        var own = providerName == provider;
        var contents = new List<AIContent>(parts.Count);
        foreach (var part in parts)
        {
            AIContent? content = part switch
            {
                ReplyPart.Prose prose => new TextContent(prose.Text),
                ReplyPart.Reasoning thought when own =>
                    new TextReasoningContent(thought.Text) { ProtectedData = thought.ProtectedData },
                ReplyPart.Call call => new FunctionCallContent(call.Id, call.Name, CallArguments.Spread(call.Input)),
                _ => null,
            };
            if (content is null)
            {
                continue;
            }

            foreach (var (name, value) in own ? part.Properties : [])
            {
                (content.AdditionalProperties ??= [])[name] = value;
            }

            contents.Add(content);
        }

        return new(ChatRole.Assistant, contents);
    }

    private static List<KeyValuePair<string, string>> StringProperties(AIContent content)
    {
        List<KeyValuePair<string, string>> found = [];
        foreach (var (name, value) in content.AdditionalProperties ?? Enumerable.Empty<KeyValuePair<string, object?>>())
        {
            if (value is string text)
            {
                found.Add(new(name, text));
            }
        }

        return found;
    }
}
