using System.Text.RegularExpressions;

namespace Protege.Engine.Tests.Trust.Leaks;

/// <summary>Words that are planted in texts, so that a test can follow them without asking the gateway.</summary>
internal static partial class Markers
{
    /// <summary>Stands in every text that no owner wrote.</summary>
    public const string Foreign = "FOREIGN";

    public static List<string> Secrets(string text) =>
        [.. Secret().Matches(text).Select(match => match.Value).Distinct()];

    /// <summary>The id of the model's answer that the text comes from.</summary>
    public static string? CallIn(string text) => Call().Match(text) is { Success: true } match ? match.Value : null;

    /// <summary>The id of the message that began a run.</summary>
    public static string AskIn(string text) => Ask().Match(text).Value;

    /// <summary>
    /// The names of the briefs that a text holds. The model copies a brief's secrets, but not its name.
    /// </summary>
    public static List<string> Briefs(string text) =>
        [.. Brief().Matches(text).Select(match => match.Value).Distinct()];

    [GeneratedRegex(@"BRIEF\d+")]
    private static partial Regex Brief();

    [GeneratedRegex(@"SECRET\d+")]
    private static partial Regex Secret();

    [GeneratedRegex(@"CALL\d+")]
    private static partial Regex Call();

    [GeneratedRegex(@"ASK\d+")]
    private static partial Regex Ask();
}
