using System.Text.Json;
using Google.GenAI.Types;
using Microsoft.Extensions.AI;

namespace Protege.Builtins.Providers.GenerateContent;

/// <summary>
/// Converts between chat content and Gemini's parts. A thought signature stays on the part that carried it.
/// </summary>
internal static class GeminiParts
{
    private const string Signature = "signature";

    public static List<Content> Write(IEnumerable<ChatMessage> messages)
    {
        var names = new Dictionary<string, string>();
        List<Content> contents = [];
        foreach (var turn in Turn.From(messages))
        {
            var parts = turn.Contents.Select(content => Write(content, names)).ToList();

            // Gemini 3 refuses a step whose first call is unsigned. This is its documented value for a
            // call it did not make.
            if (parts.Find(part => part.FunctionCall is not null) is { } first)
            {
                first.ThoughtSignature ??= "skip_thought_signature_validator"u8.ToArray();
            }

            contents.Add(new() { Role = turn.IsModel ? "model" : "user", Parts = parts });
        }

        return contents;
    }

    public static List<AIContent> Read(List<Part> parts)
    {
        List<AIContent> contents = [];
        foreach (var part in parts)
        {
            AIContent? content = part switch
            {
                { FunctionCall: { } call } =>
                    WireContent.Call(call.Id, call.Name, JsonSerializer.SerializeToElement(call.Args)),
                { Thought: true } => new TextReasoningContent(part.Text),
                { Text: not null } => new TextContent(part.Text),
                _ => null,
            };
            if (content is not null)
            {
                content.AdditionalProperties = part.ThoughtSignature is { } signature
                    ? new() { [Signature] = Convert.ToBase64String(signature) }
                    : null;
                contents.Add(content);
            }
        }

        return contents;
    }

    private static Part Write(AIContent content, Dictionary<string, string> names)
    {
        Part part = content switch
        {
            TextReasoningContent thought => new() { Thought = true, Text = thought.Text },
            DataContent picture =>
                new() { InlineData = new() { MimeType = picture.MediaType, Data = picture.Data.ToArray() } },
            FunctionCallContent call => new()
            {
                FunctionCall = new()
                {
                    Id = call.CallId,
                    Name = names[call.CallId] = call.Name,
                    Args =
                        JsonSerializer.Deserialize<Dictionary<string, object>>(WireJson.Compact(call.Arguments)) ?? [],
                },
            },
            FunctionResultContent result => new()
            {
                FunctionResponse = new()
                {
                    Id = result.CallId,
                    Name = names.GetValueOrDefault(result.CallId),
                    Response = new() { ["output"] = Output(result.Result) },
                },
            },
            _ => new() { Text = content.ToString() },
        };
        part.ThoughtSignature = content.Property(Signature) is { } signature
            ? Convert.FromBase64String(signature)
            : null;
        return part;
    }

    // Gemini takes a "$ref" key in a result for a link to an attached part and refuses the request, and the SDK cannot
    // serialise deep nesting. Either goes as text.
    private static object Output(object? result) => result is JsonElement json && IsPlain(json, depth: 0)
        ? json
        : WireJson.Compact(result);

    private static bool IsPlain(JsonElement value, int depth) => depth < 32 && value.ValueKind switch
    {
        JsonValueKind.Object =>
            value.EnumerateObject().All(field => !field.NameEquals("$ref") && IsPlain(field.Value, depth + 1)),
        JsonValueKind.Array => value.EnumerateArray().All(item => IsPlain(item, depth + 1)),
        _ => true,
    };
}
