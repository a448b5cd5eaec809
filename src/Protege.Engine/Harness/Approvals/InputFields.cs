using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using Protege.Engine.Storage;

namespace Protege.Engine.Harness.Approvals;

/// <summary>Lays out all of a call's input. A member that is not known here is shown under its own name.</summary>
internal static partial class InputFields
{
    private const int MostFields = 40;
    private const int LongestLabel = 60;

    /// <param name="replySubject">The subject that a mail gets in place of its own, if it does.</param>
    public static List<Field> Of(string toolName, JsonObject input, string? replySubject)
    {
        if (input.Count > MostFields || !input.All(member => IsPlainName(member.Key)))
        {
            return [AsJson("Input", input)];
        }

        var known = KnownMembers(toolName);
        var others = input.Select(member => member.Key).Except(known.Select(member => member.Key));
        List<Field> fields = [];
        foreach (var (key, label, style) in known.Concat(others.Select(key => new Member(key, key))))
        {
            if (!input.TryGetPropertyValue(key, out var value))
            {
                continue;
            }

            if (key == "subject" && replySubject is not null && replySubject != TextOf(value))
            {
                fields.AddRange([new(label, replySubject), new("Unused subject", TextOf(value))]);
            }
            else if (label is "To" or "Cc" or "Bcc" && value is JsonArray addresses)
            {
                fields.Add(new(label, string.Join('\n', addresses.Select(TextOf))));
            }
            else
            {
                var leaves = Leaves(label, value, style).Take(MostFields + 1).ToList();
                fields.AddRange(leaves.Count > MostFields ? [AsJson(label, value)] : leaves);
            }
        }

        return fields;
    }

    public static string TextOf(JsonNode? value) => value switch
    {
        null => "null",
        _ when value.GetValueKind() == JsonValueKind.String => value.GetValue<string>(),
        _ => CompactJson.Of(value, indented: true),
    };

    private static Member[] KnownMembers(string toolName) => toolName switch
    {
        "shell" => [new("command", "Command", FieldStyle.Code), new("workdir", "Folder")],
        "web_fetch" => [new("url", "URL", FieldStyle.Code)],
        "write_file" => [new("path", "File"), new("content", "Content", FieldStyle.Code)],
        "edit_file" =>
        [
            new("path", "File"), new("startLine", "From line"), new("endLine", "To line"),
            new("oldText", "Old text", FieldStyle.Code), new("newText", "New text", FieldStyle.Code),
            new("content", "New lines", FieldStyle.Code),
        ],
        "send_email" =>
        [
            new("to", "To"), new("cc", "Cc"), new("bcc", "Bcc"), new("subject", "Subject"), new("attachments", "File"),
            new("headers", "Header"), new("body", "Body", FieldStyle.Prose),
            new("event", "Invitation"),
            new("brief", "Brief, which is not sent but which the recipients may learn", FieldStyle.Prose),
            new("html", "HTML, which most readers see in place of the body", FieldStyle.Code),
            new("from", "Unused sender"),
        ],
        _ => [],
    };

    private static IEnumerable<Field> Leaves(string label, JsonNode? value, FieldStyle style)
    {
        var hasRoom = label.Length < LongestLabel;
        if (hasRoom && value is JsonObject { Count: > 0 } members && members.All(member => IsPlainName(member.Key)))
        {
            var joint = members.Parent is JsonArray ? ' ' : '.';
            return members.SelectMany(member => Leaves($"{label}{joint}{member.Key}", member.Value, style));
        }

        if (hasRoom && value is JsonArray { Count: > 0 } items)
        {
            return items.SelectMany((item, index) => Leaves($"{label} {index + 1}", item, style));
        }

        var text = TextOf(value);
        return [new(label, text, style == FieldStyle.Fact && text.Contains('\n') ? FieldStyle.Code : style)];
    }

    private static Field AsJson(string label, JsonNode? value) => new(label, TextOf(value), FieldStyle.Code);

    // The model chooses names too. One that could be a sentence or an address is never made a label.
    private static bool IsPlainName(string key) => PlainName().IsMatch(key);

    [GeneratedRegex(@"^[A-Za-z][A-Za-z0-9_-]{0,29}\z")]
    private static partial Regex PlainName();

    private sealed record Member(string Key, string Label, FieldStyle Style = FieldStyle.Fact);
}
