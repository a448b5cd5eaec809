using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;
using Protege.Engine.Workspace.Reading;

namespace Protege.Engine.Workspace;

/// <summary>Edits JSON text in place, so that its comments and layout stay.</summary>
internal static class JsonSplice
{
    /// <summary>Sets the value at a path in the text of an object, and touches no other character.</summary>
    public static string Set(string text, string[] path, JsonNode? value)
    {
        var bytes = Encoding.UTF8.GetBytes(text);
        var reader = new Utf8JsonReader(
            bytes, new() { AllowTrailingCommas = true, CommentHandling = JsonCommentHandling.Skip });
        reader.Read();
        for (var depth = 0; ; depth++)
        {
            var (open, lastEnd, found) = ((int)reader.BytesConsumed, 0, false);
            var match = reader;
            while (reader.Read() && reader.TokenType == JsonTokenType.PropertyName)
            {
                var wanted = reader.ValueTextEquals(path[depth]);
                reader.Read();
                if (wanted)
                {
                    match = reader;
                    found = true;
                }

                reader.Skip();
                lastEnd = (int)reader.BytesConsumed;
            }

            if (found && depth < path.Length - 1 && match.TokenType == JsonTokenType.StartObject)
            {
                reader = match;
                continue;
            }

            var indent = "\n" + new string(' ', 2 * (depth + 1));
            var nested = path[(depth + 1)..].Reverse().Aggregate(
                value?.DeepClone(), (inner, name) => new JsonObject { [name] = inner });
            var written = JsonText.Format(nested).Replace("\n", indent, StringComparison.Ordinal);
            if (found)
            {
                var start = (int)match.TokenStartIndex;
                match.Skip();
                return Between(0, start) + written + Between((int)match.BytesConsumed, bytes.Length);
            }

            // The new member goes after any comment on the last one, so that the comment stays with its key.
            var close = (int)reader.TokenStartIndex;
            var gap = Between(lastEnd > 0 ? lastEnd : open, close).TrimEnd();
            return Between(0, lastEnd > 0 ? lastEnd : open) + (lastEnd > 0 && !HasComma(gap) ? "," : "") + gap
                + $"{indent}{JsonText.Format(path[depth])}: {written}{indent[..^2]}" + Between(close, bytes.Length);
        }

        string Between(int start, int end) => Encoding.UTF8.GetString(bytes, start, end - start);
    }

    // The gap holds only white space, comments and at most one trailing comma.
    private static bool HasComma(ReadOnlySpan<char> gap)
    {
        while ((gap = gap.TrimStart()) is ['/', var kind, .. var comment])
        {
            var end = kind == '*' ? "*/" : "\n";
            gap = comment.IndexOf(end) is >= 0 and var at ? comment[(at + end.Length)..] : [];
        }

        return !gap.IsEmpty;
    }
}
