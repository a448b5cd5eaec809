using System.CommandLine;
using System.Text;
using System.Text.Json.Nodes;
using Protege.Engine.Logging;
using Protege.Engine.Workspace;
using Protege.Engine.Workspace.Reading;

namespace Protege.Cli.Printing;

/// <summary>What commands print. All text passes <see cref="TerminalText"/>, whoever wrote it.</summary>
internal static class Output
{
    /// <summary>A new <c>--json</c> option.</summary>
    public static Option<bool> JsonOption() => new("--json") { Description = "Print JSON." };

    /// <summary>For a command where scripts written for the original pass <c>--json</c> to no effect.</summary>
    public static Option<bool> IgnoredJsonOption() => new("--json") { Hidden = true };

    public static void Json(JsonNode? node) => Write(TerminalText.SafeJson(JsonText.Format(node)) + "\n");

    public static void Line(string text = "") => Write(TerminalText.Safe(text) + "\n");

    /// <summary>A line in styles such as <c>bold</c> or <c>red</c>, where the terminal wants colour.</summary>
    public static void Styled(string text, params string[] styles) =>
        Write(Paint(TerminalText.Safe(text), styles) + "\n");

    public static void Error(string message) => Console.Error.WriteLine(TerminalText.Safe(message));

    public static void Warnings(IEnumerable<Problem> warnings)
    {
        foreach (var warning in warnings)
        {
            Error($"Warning: {warning}");
        }
    }

    /// <summary>Aligned columns. Without a header it suits names and values.</summary>
    public static void Table(string[]? header, IEnumerable<string?[]> rows)
    {
        List<string[]> cells =
            [.. rows.Select(row => Array.ConvertAll(row, cell => TerminalText.SafeLine(cell ?? "")))];
        if (header is not null)
        {
            cells.Insert(0, header);
        }

        var widths = new int[cells.Count == 0 ? 0 : cells.Max(row => row.Length)];
        foreach (var row in cells)
        {
            for (var column = 0; column < row.Length; column++)
            {
                widths[column] = Math.Max(widths[column], Cells.Width(row[column]));
            }
        }

        var text = new StringBuilder();
        foreach (var row in cells)
        {
            var padded = row.Select((cell, column) => cell + new string(' ', widths[column] - Cells.Width(cell)));
            var line = string.Join("  ", padded).TrimEnd();
            text.Append(row == header ? Paint(line, "bold") : line).Append('\n');
        }

        Write(text.ToString());
    }

    /// <summary>Prints text that is safe already, as UTF-8 whatever the locale.</summary>
    public static void Write(string text)
    {
        // A Windows console takes its own code page; a pipe or a file should get UTF-8 there too.
        if (OperatingSystem.IsWindows() && !Console.IsOutputRedirected)
        {
            Console.Out.Write(text);
            return;
        }

        using var output = Console.OpenStandardOutput();
        output.Write(Encoding.UTF8.GetBytes(text));
    }

    private static string Paint(string text, params string[] styles) =>
        TerminalText.UsesColor ? TerminalText.Styled(text, styles) : text;
}
