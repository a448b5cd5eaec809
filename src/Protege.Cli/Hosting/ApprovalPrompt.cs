using System.Text.RegularExpressions;
using Protege.Cli.Printing;
using Protege.Engine.Gateway.Local;
using Protege.Engine.Harness.Approvals;
using Protege.Engine.Inbound;

namespace Protege.Cli.Hosting;

/// <summary>Asks about a call at the terminal.</summary>
internal static partial class ApprovalPrompt
{
    public static bool CanAsk => !Console.IsInputRedirected && !Console.IsErrorRedirected;

    /// <summary>The request, in rows that a terminal need not wrap.</summary>
    public static string Describe(ShownCall call, bool isForTerminal) => $"Approval needed: {call.Approval.ToolName}\n"
        + (isForTerminal && Console.WindowWidth > 0
            ? call.Text(Console.WindowWidth, (text, columns) => Cells.Fit(text, columns))
            : call.Text());

    /// <summary>Asks until the answer is clear. An empty line, or the end of the input, is a no.</summary>
    public static async Task<LocalDecision> AskAsync(ShownCall call)
    {
        Output.Error($"\n{Describe(call, isForTerminal: true)}\n");
        while (true)
        {
            Output.Error(
                $"y: yes. n: no, and a reason may follow. a: all {call.Approval.ToolName} calls of this run.\n"
                + "Approve? [y/N/a]");
            if (Read((await Task.Run(Console.ReadLine))?.Trim() ?? "") is { } decision)
            {
                return decision;
            }

            Output.Error("That decided nothing.");
        }
    }

    private static LocalDecision? Read(string line)
    {
        if (line.ToLowerInvariant() is "a" or "all")
        {
            return new(Approves: true, CoversRun: true);
        }

        return Decisions.Read(line.Length == 0 ? "deny" : No().Replace(line, "deny")) is var (approves, note, coversRun)
            ? new(approves, note, coversRun)
            : null;
    }

    [GeneratedRegex(@"^no?(?=[ ,:.])", RegexOptions.IgnoreCase | RegexOptions.CultureInvariant)]
    private static partial Regex No();
}
