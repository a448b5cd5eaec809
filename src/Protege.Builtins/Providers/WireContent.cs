using System.Text.Json;
using Microsoft.Extensions.AI;

namespace Protege.Builtins.Providers;

/// <summary>Calls and declarations, which all wire formats spell nearly alike.</summary>
internal static class WireContent
{
    /// <param name="arguments">
    /// An object, a string that holds one, or nothing. Anything else marks the call as failed.
    /// </param>
    public static FunctionCallContent Call(string? id, string? name, JsonElement arguments)
    {
        var call = new FunctionCallContent(id ?? "", name ?? "");
        var fields = new Dictionary<string, object?>();
        try
        {
            var json = arguments.ValueKind == JsonValueKind.Undefined ? "" : arguments.Text() ?? arguments.GetRawText();
            if (json.AsSpan().Trim() is not ("" or "null"))
            {
                foreach (var field in JsonElement.Parse(json).EnumerateObject())
                {
                    fields.Add(field.Name, field.Value);
                }
            }

            call.Arguments = fields;
        }
        catch (Exception e) when (e is JsonException or InvalidOperationException or ArgumentException)
        {
            call.Exception = e;
        }

        return call;
    }

    /// <summary>True when the message holds text or a call, and not only reasoning or nothing.</summary>
    public static bool IsAnswer(this ChatMessage message) => message.Contents.Any(content =>
        content is TextContent text ? !string.IsNullOrWhiteSpace(text.Text) : content is not TextReasoningContent);

    /// <summary>A value that a wire attached to the content, and that the journal kept.</summary>
    public static string? Property(this AIContent content, string name) =>
        content.AdditionalProperties?.GetValueOrDefault(name) as string;

    public static void WriteDeclaration(this Utf8JsonWriter writer, AIFunctionDeclaration tool, string schemaField)
    {
        writer.WriteString("name", tool.Name);
        writer.WriteString("description", tool.Description);
        writer.WritePropertyName(schemaField);
        tool.JsonSchema.WriteTo(writer);
    }
}
