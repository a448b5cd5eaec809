using System.Text.Json;
using System.Text.Json.Nodes;
using ModelContextProtocol.Protocol;
using Protege.Engine.Platform;
using Protege.Toolkit;

namespace Protege.Engine.Extensions.Mcp;

/// <summary>Turns a server's answer into a tool's result: <c>text</c>, <c>data</c> and <c>truncated</c>.</summary>
internal static class McpResult
{
    public const int MaxChars = 50_000;
    public const string ErrorCode = "mcp_tool_failed";

    /// <exception cref="ToolException">The server says that the call failed.</exception>
    public static JsonObject Read(CallToolResult answer)
    {
        var text = string.Join('\n', answer.Content.Select(Describe));
        var data = answer.StructuredContent is { ValueKind: not JsonValueKind.Null } given ? given.GetRawText() : null;
        if (answer.IsError == true)
        {
            throw new ToolException(
                ErrorCode, TextCap.Cut(text.Length > 0 ? text : data ?? "The server gave no reason.", MaxChars));
        }

        var result = new JsonObject();
        if (data is not null && data.Length <= MaxChars && Parse(data) is { } node)
        {
            // The specification has servers repeat structured content as text, which would cost its tokens twice.
            result["data"] = node;
            text = JsonNode.DeepEquals(node, Parse(text)) ? "" : text;
        }
        else if (text.Length == 0)
        {
            text = data ?? "";
        }

        var room = MaxChars - (result.Count > 0 ? data?.Length ?? 0 : 0);
        if (text.Length > 0 || result.Count == 0)
        {
            result["text"] = TextCap.Cut(text, room);
        }

        if (text.Length > room)
        {
            result["truncated"] = true;
        }

        return result;
    }

    private static string Describe(ContentBlock block) => block switch
    {
        TextContentBlock text => text.Text,
        EmbeddedResourceBlock { Resource: TextResourceContents resource } => $"[{resource.Uri}]\n{resource.Text}",
        EmbeddedResourceBlock binary => $"[{binary.Resource.Uri}: binary content, not shown]",
        ResourceLinkBlock link => $"[{link.Name}: {link.Uri}]",
        _ => $"[{block.Type} content, not shown]",
    };

    // Null also for what later steps could not store: deep nesting, a repeated name or half a surrogate pair.
    private static JsonNode? Parse(string json)
    {
        try
        {
            var node = JsonNode.Parse(json, documentOptions: new() { MaxDepth = 32, AllowDuplicateProperties = false });
            _ = node?.ToJsonString();
            return node;
        }
        catch (Exception e) when (e is JsonException or InvalidOperationException)
        {
            return null;
        }
    }
}
