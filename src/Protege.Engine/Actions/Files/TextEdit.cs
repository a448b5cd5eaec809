using Protege.Toolkit;

namespace Protege.Engine.Actions.Files;

/// <summary>A text after an edit. What was not edited keeps its line endings, and new lines take the file's.</summary>
internal sealed record TextEdit(string Text, int RemovedLines, int InsertedLines)
{
    public static TextEdit ReplaceLines(string text, int startLine, int endLine, string content)
    {
        // As in an editor, a text that ends with a line break has an empty last line.
        var lineCount = text.AsSpan().Count('\n') + 1;
        if (endLine < startLine - 1 || endLine > lineCount)
        {
            throw new ToolException(
                "invalid_input", $"Lines {startLine} to {endLine} are not a range in a file of {lineCount} lines.");
        }

        var (from, to) = (StartOf(text, startLine), StartOf(text, endLine + 1));
        var lineBreak = LineBreakOf(text);
        var lines = WithBreaks(content, lineBreak);
        var inserted = CountLines(lines);
        if (lines.Length > 0 && endLine < lineCount && !lines.EndsWith('\n'))
        {
            lines += lineBreak;
        }

        if (lines.Length > 0 && from > 0 && text[from - 1] != '\n')
        {
            lines = lineBreak + lines;
        }

        return new TextEdit(
            string.Concat(text.AsSpan(0, from), lines, text.AsSpan(to)), endLine - startLine + 1, inserted);
    }

    public static TextEdit ReplaceText(string text, string oldText, string newText, bool all, int maxChars)
    {
        var lineBreak = LineBreakOf(text);
        var usual = WithBreaks(oldText, lineBreak);
        oldText = text.Contains(usual, StringComparison.Ordinal) ? usual : oldText;
        newText = WithBreaks(newText, lineBreak);
        var count = text.AsSpan().Count(oldText);
        if (count == 0)
        {
            throw new ToolException(
                "text_not_found", "oldText is not in the file. Read the file and copy the text exactly.");
        }

        if (count > 1 && !all)
        {
            throw new ToolException(
                "text_not_unique",
                $"oldText occurs {count} times. Include more of its surroundings, or set replaceAll.");
        }

        if (text.Length + ((long)count * (newText.Length - oldText.Length)) > maxChars)
        {
            throw new ToolException(
                "file_too_large", $"The edit would make the file longer than {maxChars} characters.");
        }

        return new TextEdit(
            text.Replace(oldText, newText, StringComparison.Ordinal),
            count * CountLines(oldText),
            count * CountLines(newText));
    }

    private static int StartOf(string text, int line)
    {
        var start = 0;
        for (; line > 1; line--)
        {
            start = text.IndexOf('\n', start) is >= 0 and var end ? end + 1 : text.Length;
        }

        return start;
    }

    private static string LineBreakOf(string text) =>
        text.AsSpan().Count("\r\n") * 2 > text.AsSpan().Count('\n') ? "\r\n" : "\n";

    private static string WithBreaks(string text, string lineBreak) =>
        text.Replace("\r\n", "\n", StringComparison.Ordinal).Replace("\n", lineBreak, StringComparison.Ordinal);

    private static int CountLines(string text) => text.AsSpan().Count('\n') + (text is "" or [.., '\n'] ? 0 : 1);
}
