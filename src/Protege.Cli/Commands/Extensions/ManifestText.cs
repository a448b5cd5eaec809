using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;
using Protege.Engine.Workspace;
using Protege.Engine.Workspace.Reading;

namespace Protege.Cli.Commands.Extensions;

/// <summary>
/// Adds to one of the manifest's lists, and leaves every other character, comments in the list included.
/// </summary>
internal static class ManifestText
{
    public static string Append(string text, string list, JsonNode entry)
    {
        var bytes = Encoding.UTF8.GetBytes(text);
        if (Find(bytes, list) is not var (lastStart, lastEnd))
        {
            return JsonSplice.Set(text, [list], new JsonArray(entry));
        }

        var before = Encoding.UTF8.GetString(bytes, 0, lastStart);
        var indent = before[(before.LastIndexOf('\n') + 1)..];
        var gap = lastStart == lastEnd ? "" : string.IsNullOrWhiteSpace(indent) ? $",\n{indent}" : ", ";
        var rest = Encoding.UTF8.GetString(bytes.AsSpan(lastEnd));

        // A comment at the end of the last entry's line is about that entry, and stays beside it.
        var line = rest[..Math.Max(0, rest.IndexOf('\n'))];
        var added = JsonText.Format(entry, indented: false);
        var head = Encoding.UTF8.GetString(bytes, 0, lastEnd);
        return head + (lastStart != lastEnd && line.TrimStart(',', ' ') is ['/', '/', ..] comment
            ? $", {comment}\n{(gap == ", " ? "" : indent)}{added}{rest[line.Length..]}"
            : gap + added + rest);
    }

    /// <summary>
    /// Where the list's last entry starts and ends; in an empty list, both are just inside the bracket.
    /// </summary>
    private static (int Start, int End)? Find(byte[] bytes, string list)
    {
        var reader = new Utf8JsonReader(
            bytes, new JsonReaderOptions { CommentHandling = JsonCommentHandling.Skip, AllowTrailingCommas = true });
        (int, int)? found = null;
        while (reader.Read())
        {
            if (reader is { TokenType: JsonTokenType.PropertyName, CurrentDepth: 1 } && reader.ValueTextEquals(list)
                && reader.Read() && reader.TokenType == JsonTokenType.StartArray)
            {
                found = ((int)reader.BytesConsumed, (int)reader.BytesConsumed);
                while (reader.Read() && reader.TokenType != JsonTokenType.EndArray)
                {
                    var start = (int)reader.TokenStartIndex;
                    reader.Skip();
                    found = (start, (int)reader.BytesConsumed);
                }
            }
        }

        return found;
    }
}
