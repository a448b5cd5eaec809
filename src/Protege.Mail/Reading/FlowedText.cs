using System.Text;

namespace Protege.Mail.Reading;

/// <summary>Rejoins the paragraphs of format=flowed text (RFC 3676, 4).</summary>
internal static class FlowedText
{
    public static string Join(string text, bool deleteSpace)
    {
        var result = new StringBuilder(text.Length);
        var openDepth = -1;
        foreach (var raw in text.AsSpan().EnumerateLines())
        {
            var line = raw.TrimStart('>');
            var depth = raw.Length - line.Length;
            line = line.StartsWith(' ') ? line[1..] : line;
            var isSignatureMark = line is "-- ";
            if (openDepth >= 0 && (depth != openDepth || isSignatureMark))
            {
                result.Append('\n');
                openDepth = -1;
            }

            if (openDepth < 0 && depth > 0)
            {
                result.Append('>', depth).Append(' ');
            }

            var flows = line.EndsWith(' ') && !isSignatureMark;
            result.Append(flows && deleteSpace ? line[..^1] : line).Append(flows ? "" : "\n");
            openDepth = flows ? depth : -1;
        }

        return result.ToString();
    }
}
