using System.Buffers;
using System.Text.Json;
using Microsoft.Extensions.AI;

namespace Protege.Builtins.Providers.Messages;

/// <summary>
/// Writes a Messages request, with cache marks on the tools, the stable instructions and the last block.
/// </summary>
internal static class MessagesRequest
{
    /// <summary>The API demands a limit. This one holds thinking and a long mail, and needs no streaming.</summary>
    private const int DefaultMaxTokens = 16_000;

    public static JsonElement Write(
        string model, IEnumerable<ChatMessage> messages, ChatOptions options, bool takesTemperature)
    {
        var buffer = new ArrayBufferWriter<byte>(16 * 1024);
        using (var writer = new Utf8JsonWriter(buffer, WireJson.Writing))
        {
            writer.WriteStartObject();
            writer.WriteString("model", model);
            writer.WriteNumber("max_tokens", options.MaxOutputTokens ?? DefaultMaxTokens);
            if (takesTemperature && options.Temperature is { } temperature)
            {
                writer.WriteNumber("temperature", temperature);
            }

            // Writing to the cache costs extra, and a request without tools has no next turn that would read it.
            var tools = options.Tools?.OfType<AIFunctionDeclaration>().ToList() ?? [];
            WriteTools(writer, tools, options.ToolMode);
            if (Turn.Instructions(messages).Select(text => new TextContent(text)).ToList() is [var first, ..] system)
            {
                WriteBlocks(writer, "system", system, cached: first);
            }

            var turns = Turn.From(messages);
            writer.WriteStartArray("messages");
            foreach (var turn in turns)
            {
                writer.WriteStartObject();
                writer.WriteString("role", turn.IsModel ? "assistant" : "user");
                WriteBlocks(writer, "content", turn.Contents, cached: tools.Count > 0 ? turns[^1].Contents[^1] : null);
                writer.WriteEndObject();
            }

            writer.WriteEndArray();
            writer.WriteEndObject();
        }

        return JsonElement.Parse(buffer.WrittenSpan, WireJson.Reading);
    }

    private static void WriteTools(Utf8JsonWriter writer, List<AIFunctionDeclaration> tools, ChatToolMode? mode)
    {
        if (tools.Count == 0)
        {
            return;
        }

        writer.WriteStartArray("tools");
        foreach (var tool in tools)
        {
            writer.WriteStartObject();
            writer.WriteDeclaration(tool, "input_schema");
            if (tool == tools[^1])
            {
                WriteTyped(writer, "cache_control", "ephemeral");
            }

            writer.WriteEndObject();
        }

        writer.WriteEndArray();
        if (mode is NoneChatToolMode)
        {
            WriteTyped(writer, "tool_choice", "none");
        }
    }

    private static void WriteBlocks(
        Utf8JsonWriter writer, string name, IEnumerable<AIContent> contents, AIContent? cached)
    {
        writer.WriteStartArray(name);
        foreach (var content in contents)
        {
            writer.WriteStartObject();
            WriteBlock(writer, content);
            if (content == cached)
            {
                WriteTyped(writer, "cache_control", "ephemeral");
            }

            writer.WriteEndObject();
        }

        writer.WriteEndArray();
    }

    private static void WriteBlock(Utf8JsonWriter writer, AIContent content)
    {
        switch (content)
        {
            case TextReasoningContent thought
                when thought.Property(MessagesAnswer.BlockType) == MessagesAnswer.Redacted:
                writer.WriteString("type", MessagesAnswer.Redacted);
                writer.WriteString("data", thought.ProtectedData);
                break;
            case TextReasoningContent thought:
                writer.WriteString("type", "thinking");
                writer.WriteString("thinking", thought.Text);
                writer.WriteString("signature", thought.ProtectedData ?? "");
                break;
            case DataContent picture:
                writer.WriteString("type", "image");
                writer.WriteStartObject("source");
                writer.WriteString("type", "base64");
                writer.WriteString("media_type", picture.MediaType);
                writer.WriteBase64String("data", picture.Data.Span);
                writer.WriteEndObject();
                break;
            case FunctionCallContent call:
                writer.WriteString("type", "tool_use");
                writer.WriteString("id", call.CallId);
                writer.WriteString("name", call.Name);
                writer.WritePropertyName("input");
                WireJson.Write(writer, call.Arguments ?? new Dictionary<string, object?>());
                break;
            case FunctionResultContent result:
                writer.WriteString("type", "tool_result");
                writer.WriteString("tool_use_id", result.CallId);
                writer.WriteString("content", WireJson.Compact(result.Result));
                break;
            default:
                writer.WriteString("type", "text");
                writer.WriteString("text", content.ToString());
                break;
        }
    }

    private static void WriteTyped(Utf8JsonWriter writer, string name, string type)
    {
        writer.WriteStartObject(name);
        writer.WriteString("type", type);
        writer.WriteEndObject();
    }
}
