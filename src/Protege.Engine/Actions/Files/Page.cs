using System.Text;

namespace Protege.Engine.Actions.Files;

/// <summary>A stretch of a text, and where the next begins. Lines and columns count from 1.</summary>
internal sealed record Page(string Content, (int Line, int Column)? Next)
{
    /// <summary>
    /// Reads no further than the page's end, and keeps no more than the page. Null when it is past the end.
    /// </summary>
    public static Page? Read(
        TextReader text, (int Line, int Column) start, int maxLines, int maxChars, CancellationToken cancellation)
    {
        var (line, column) = (1, 1);
        var content = new StringBuilder();
        var wholeLines = 0;
        var buffer = new char[16 * 1024];
        while (text.Read(buffer) is > 0 and var count)
        {
            cancellation.ThrowIfCancellationRequested();
            foreach (var next in buffer.AsSpan(0, count))
            {
                if (line - start.Line >= maxLines)
                {
                    return new Page(content.ToString(), (line, 1));
                }

                // A page ends with a line where it can, and never inside a surrogate pair.
                if (content.Length >= maxChars && !char.IsLowSurrogate(next))
                {
                    return wholeLines > 0
                        ? new Page(content.ToString(0, wholeLines), (line, 1))
                        : new Page(content.ToString(), (line, column));
                }

                var isWanted = line > start.Line || (line == start.Line && column >= start.Column);
                if (isWanted && (content.Length > 0 || !char.IsLowSurrogate(next)))
                {
                    content.Append(next);
                }

                (line, column, wholeLines) = next == '\n'
                    ? (line + 1, 1, content.Length)
                    : (line, column + 1, wholeLines);
            }
        }

        return line < start.Line ? null : new Page(content.ToString(), null);
    }
}
