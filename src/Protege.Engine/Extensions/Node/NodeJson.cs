using System.Globalization;
using System.Text.Json.Nodes;
using Protege.Mail.Timing;
using Protege.Toolkit;

namespace Protege.Engine.Extensions.Node;

/// <summary>Reads values that untyped code made, where anything may be missing or of another type.</summary>
internal static class NodeJson
{
    public static JsonNode? Field(this JsonNode? node, string key) => (node as JsonObject)?[key];

    public static string? AsText(this JsonNode? node) =>
        node is JsonValue value && value.TryGetValue(out string? text) ? text : null;

    public static string? Text(this JsonNode? node, string key) => node.Field(key).AsText();

    public static long? Number(this JsonNode? node, string key) =>
        node.Field(key) is JsonValue value && value.TryGetValue(out double number) ? (long)number : null;

    public static bool? Flag(this JsonNode? node, string key) =>
        node.Field(key) is JsonValue value && value.TryGetValue(out bool flag) ? flag : null;

    /// <summary>A copy that may be given another parent; empty when the field is no object.</summary>
    public static JsonObject Record(this JsonNode? node, string key) =>
        node.Field(key)?.DeepClone() as JsonObject ?? [];

    public static JsonArray ToArray(IEnumerable<HistoryEntry> entries) =>
        [.. entries.Select(entry => (JsonNode)new JsonObject
        {
            ["direction"] = entry.Direction.ToString().ToLowerInvariant(),
            ["sender"] = entry.Sender,
            ["subject"] = entry.Subject,
            ["text"] = entry.Text,
            ["receivedAt"] = IsoTime.Format(entry.ReceivedAt),
            ["messageId"] = entry.MessageId,
        })];

    public static HistoryEntry ToEntry(JsonNode? node) => new(
        node.Text("direction") switch
        {
            "outbound" => Direction.Outbound,
            "synthetic" => Direction.Synthetic,
            "tool" => Direction.Tool,
            _ => Direction.Inbound,
        },
        node.Text("sender") ?? "",
        node.Text("subject") ?? "",
        node.Text("text") ?? "",
        DateTimeOffset.TryParse(
            node.Text("receivedAt"), CultureInfo.InvariantCulture, DateTimeStyles.AssumeUniversal, out var time)
            ? time
            : DateTimeOffset.UnixEpoch,
        node.Text("messageId") ?? "");
}
