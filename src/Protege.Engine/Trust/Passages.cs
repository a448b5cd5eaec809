using System.Text.RegularExpressions;

namespace Protege.Engine.Trust;

/// <summary>
/// Decides whether a text is a passage of another: whole sentences or lines that follow each other. Words picked out
/// of a sentence can mean its opposite.
/// </summary>
internal static partial class Passages
{
    // A line as long as this may have been broken by a mail client.
    private const int WrappedLine = 50;

    public static bool IsIn(string passage, string words)
    {
        var wanted = Bullet().Replace(Squeezed(passage), "").TrimEnd('.', '!', '。');
        if (wanted.Length == 0)
        {
            return false;
        }

        var sentences = Sentences(words);
        var text = string.Join(' ', sentences);
        HashSet<int> starts = [], ends = [];
        var at = 0;
        foreach (var sentence in sentences)
        {
            starts.UnionWith([at, at + Bullet().Match(sentence).Length, at + LeadIn().Match(sentence).Length]);
            ends.UnionWith([at + sentence.Length, at + sentence.TrimEnd('.', '!', '。').Length]);
            at += sentence.Length + 1;
        }

        return starts.Any(start => ends.Contains(start + wanted.Length)
            && text.AsSpan(start).StartsWith(wanted, StringComparison.OrdinalIgnoreCase));
    }

    private static List<string> Sentences(string words)
    {
        List<string> sentences = [], unwrapped = [];
        var lines = words.Split('\n', StringSplitOptions.TrimEntries);
        foreach (var (line, next) in lines.Zip(lines.Skip(1).Append("")))
        {
            unwrapped.Add(line);
            if (!RunsOn(line, next))
            {
                sentences.AddRange(SentenceBreak().Split(Squeezed(string.Join(' ', unwrapped))));
                unwrapped.Clear();
            }
        }

        return sentences.FindAll(sentence => sentence.Length > 0);
    }

    private static bool RunsOn(string line, string next) =>
        line.Length > 0 && next.Length > 0 && !Bullet().IsMatch(next)
        && (line.Length >= WrappedLine || line.EndsWith(',') || char.IsLower(next[0]));

    // Scripts without spaces get one after each sentence, so that both texts break alike.
    private static string Squeezed(string text) => Gap().Replace(text, " ").Trim();

    [GeneratedRegex(@"\s+|(?<=[。！？])(?=\S)")]
    private static partial Regex Gap();

    [GeneratedRegex(@"^(?:[-*•]|\d{1,2}[.)]) ")]
    private static partial Regex Bullet();

    /// <summary>The request itself, without which the sentence says the same.</summary>
    [GeneratedRegex(
        @"^(?:(?:also|and|please),? )*(?:remember|note|keep in mind)(?:(?: this| that)?[:,]| that)? ",
        RegexOptions.IgnoreCase)]
    private static partial Regex LeadIn();

    /// <summary>Not after an initial, a title, a list's number or an ellipsis, and not before a small letter.</summary>
    [GeneratedRegex(@"(?<=[.!?。！？][""”’)]?)(?<!(?:\b(?:\p{L}|Mrs?|Ms|Dr|Prof|St|No|vs|etc)|^\d{1,2}|\.)\.) (?!\p{Ll})")]
    private static partial Regex SentenceBreak();
}
