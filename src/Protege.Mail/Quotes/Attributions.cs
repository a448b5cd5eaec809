using System.Text.RegularExpressions;

namespace Protege.Mail.Quotes;

/// <summary>Recognises "On Monday, Alice wrote:" in many languages, wrapped or not.</summary>
internal static partial class Attributions
{
    private const int MaxChars = 300;
    private const RegexOptions Words = RegexOptions.IgnoreCase | RegexOptions.CultureInvariant | RegexOptions.ExplicitCapture;

    private const string Verbs = @"wrote|writes|schrieb|a\sécrit|escribió|escreveu|ha\sscritto|schreef|geschreven|skrev|kirjoitti"
        + @"|napisał|napisała|pisze|napsal|napísal|írta|a\sscris|yazdı|έγραψε|писал|писала|написал|написала|написав|пишет|пише"
        + @"|menulis|đã\sviết|va\sescriure|כתב|كتب|نوشت|เขียนว่า";

    private const string UnspacedVerbs = "写道|寫道|작성|書きました|のメール|のメッセージ";

    /// <summary>How many lines from <paramref name="at"/> on form an attribution that only a client would write.</summary>
    public static int Length(List<QuoteLine> lines, int at)
    {
        var first = lines[at].Span;
        if (first.Length > MaxChars || !first.ContainsAnyInRange('0', '9') || !Opening().IsMatch(first))
        {
            return first.Length <= MaxChars && EndsInColon(first) && NameAndAddress().IsMatch(first) ? 1 : 0;
        }

        var joined = first.ToString();
        for (var count = 1; ; count++)
        {
            if (IsComplete(joined))
            {
                return count;
            }

            // Clients wrap a long line only, and a second opening means that the first was the sender's own sentence.
            if (count == 3 || at + count == lines.Count || first.Length < 30 || !Time().IsMatch(joined) || !Year().IsMatch(joined)
                || lines[at + count] is not { Span.Length: > 0 and < MaxChars } next
                || (Opening().IsMatch(next.Span) && Year().IsMatch(next.Span)))
            {
                return 0;
            }

            // The closing bracket of a wrapped address looks like a quote mark.
            joined = $"{joined} {next.Span}";
        }
    }

    /// <summary>The line reads as an introduction to a quote, whoever wrote it and in whatever language.</summary>
    public static bool IsLeadIn(ReadOnlySpan<char> line, bool marksFollow)
    {
        line = line[Math.Max(0, line.Length - MaxChars)..];
        return EndsInColon(line)
            && (VerbAtEnd().IsMatch(line)
                || (Time().IsMatch(line) && (Year().IsMatch(line) || line.Contains('@')) && (marksFollow || line.Contains('@') || Verb().IsMatch(line)))
                || (line.Contains('@') && (marksFollow || Verb().IsMatch(line) || Year().IsMatch(line))));
    }

    private static bool IsComplete(string text) =>
        EndsInColon(text) && (Time().IsMatch(text) || Year().IsMatch(text)) && !Prose().IsMatch(text)
        && (Verb().IsMatch(text) || (text.Contains('@') && text.AsSpan(0, text.Length - 1).TrimEnd() is [.., '>' or ')']));

    private static bool EndsInColon(ReadOnlySpan<char> line) => line is [.., ':' or '：'];

    [GeneratedRegex(
        @"^(-{2,10} ?)?((on|at|le|am|el|em|il|op|den|på|w\sdniu|dnia|dne|dňa|în|pe|στις|pada|vào|no\sdia|בתאריך|ב-|في|در|เมื่อ)\s|在|于|於|\d"
        + @"|\p{L}{2,7}\.?,?\s\d{1,2}[./\s])", Words)]
    private static partial Regex Opening();

    [GeneratedRegex($@"\b({Verbs})\b|{UnspacedVerbs}", Words)]
    private static partial Regex Verb();

    [GeneratedRegex($@"(\b({Verbs})(\(а\)|\(a\))?|{UnspacedVerbs})\s?[:：]$", Words)]
    private static partial Regex VerbAtEnd();

    [GeneratedRegex($@"^(""[^""]{{1,60}}""\s|(\p{{Lu}}[\p{{L}}'-]{{0,20}}\s){{0,3}})<?[^\s<>@]{{1,64}}@[^\s<>]{{1,100}}>?\s({Verbs})\s?:$", RegexOptions.ExplicitCapture)]
    private static partial Regex NameAndAddress();

    // A question, an exclamation or a sentence's end: someone typed in the line.
    [GeneratedRegex(@"[?!]|(?<![\w.@-])\p{Ll}{6,}\.\s|\b(I|you|we)\s", RegexOptions.ExplicitCapture)]
    private static partial Regex Prose();

    [GeneratedRegex(@"\d[:.h]\d\d(?!\d)")]
    private static partial Regex Time();

    [GeneratedRegex(@"(?<!\d)(19|20)\d\d(?!\d)|\d[./-]\d\d?[./-]\d\d", RegexOptions.ExplicitCapture)]
    private static partial Regex Year();
}
