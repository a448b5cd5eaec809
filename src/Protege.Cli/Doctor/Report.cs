using System.Text.Json.Nodes;
using Protege.Cli.Printing;
using Protege.Engine.Workspace.Reading;

namespace Protege.Cli.Doctor;

/// <param name="Grade">Null when the settings cannot be read.</param>
internal sealed record Report(IReadOnlyList<Check> Checks, Grade? Grade)
{
    // A shorter value is more likely a word of the message than a secret.
    private const int ShortestSecret = 8;

    public Verdict Worst => Checks.Max(check => check.Verdict);

    public int ExitCode => Worst == Verdict.Fail ? 1 : 0;

    public string Status => Worst switch { Verdict.Pass => "healthy", Verdict.Warn => "degraded", _ => "unhealthy" };

    /// <summary>Servers quote the keys that they refuse, and people paste this report when they ask for help.</summary>
    public Report Without(IEnumerable<string> secrets)
    {
        var hidden = secrets.Where(one => one.Length >= ShortestSecret).OrderByDescending(one => one.Length).ToList();
        return this with { Checks = [.. Checks.Select(check => check with { Message = Redact(check.Message) })] };

        string Redact(string message) =>
            hidden.Aggregate(message, (text, secret) => text.Replace(secret, "[redacted]", StringComparison.Ordinal));
    }

    public JsonObject ToJson() => new()
    {
        ["status"] = Status,
        ["checks"] = new JsonArray([.. Checks.Select(ToJson)]),
        ["profile"] = Grade is null ? null : new JsonObject
        {
            ["applies"] = Grade.Applies,
            ["meets"] = JsonText.Array(Grade.Meets),
            ["nextStep"] = Grade.NextStep,
        },
    };

    public void Print()
    {
        foreach (var check in Checks)
        {
            if (check.Verdict == Verdict.Pass)
            {
                Output.Line($"pass  {check.Id}: {check.Message.ReplaceLineEndings(" ")}");
                continue;
            }

            Output.Styled($"{Word(check)}  {check.Id}", "bold", check.Verdict == Verdict.Warn ? "yellow" : "red");
            Output.Line($"      {$"{check.Message}\n{check.Hint}".TrimEnd().ReplaceLineEndings("\n      ")}");
        }

        Output.Styled(
            $"\n{Status}: {Count(Verdict.Fail)} fail, {Count(Verdict.Warn)} warn, {Count(Verdict.Pass)} pass", "bold");

        int Count(Verdict verdict) => Checks.Count(check => check.Verdict == verdict);
    }

    private static string Word(Check check) => check.Verdict.ToString().ToLowerInvariant();

    private static JsonObject ToJson(Check check)
    {
        JsonObject json = new() { ["id"] = check.Id, ["status"] = Word(check), ["message"] = check.Message };
        if (check.Hint is not null)
        {
            json["hint"] = check.Hint;
        }

        return json;
    }
}
