using System.Text.RegularExpressions;

namespace Protege.Mail.Quotes;

/// <summary>Recognises "On Monday, Alice wrote:" in many languages, wrapped or not.</summary>
internal static partial class Attributions
{
    private const int MaxChars = 300;
    private const int WrapWidth = 55;
    private const RegexOptions Words =
        RegexOptions.IgnoreCase | RegexOptions.CultureInvariant | RegexOptions.ExplicitCapture;

    private const string Verbs =
        @"wrote|writes|schrieb|a\sécrit|escribió|escreveu|ha\sscritto|schreef|geschreven|skrev|kirjoitti"
        + @"|napisał|napisała|pisze|napsal|napísal|írta|a\sscris|yazdı|έγραψε"
        + @"|писал|писала|написал|написала|написав|пишет|пише"
        + @"|menulis|đã\sviết|va\sescriure|כתב|كتب|نوشت|เขียนว่า";

    private const string UnspacedVerbs = "写道|寫道|작성|書きました|のメール|のメッセージ";

    /// <summary>
    /// How many lines from <paramref name="at"/> on form an attribution that only a client would write.
    /// </summary>
    public static int Length(List<QuoteLine> lines, int at)
    {
        var first = lines[at].Span;
        if (first.Length is > MaxChars or < 12
            || !((first.Contains('@') && Sender().IsMatch(first)) || (HasDate(first) && Opening().IsMatch(first))))
        {
            return 0;
        }

        var joined = first.ToString();
        for (var count = 1; ; count++)
        {
            if (IsComplete(joined))
            {
                return count;
            }

            // Clients wrap a long line only, and a second opening means that the first was the sender's own sentence.
            if (count == 3 || at + count == lines.Count
                || lines[at + count] is not { Span.Length: > 0 and < MaxChars } next
                || !MayBeWrapped(joined, next.Span)
                || (Opening().IsMatch(next.Span) && Year().IsMatch(next.Span) && Year().IsMatch(joined)))
            {
                return 0;
            }

            // The closing bracket of a wrapped address looks like a quote mark, so the depth is not compared.
            joined = $"{joined} {next.Span}";
        }
    }

    /// <summary>The line reads as an introduction to a quote, whoever wrote it and in whatever language.</summary>
    public static bool IsLeadIn(ReadOnlySpan<char> line, bool marksFollow)
    {
        line = line[Math.Max(0, line.Length - MaxChars)..];
        if (line is not [.., ':' or '：'])
        {
            return line is [.., '>' or '-'] && line.Contains('@') && Year().IsMatch(line);
        }

        var hasAddress = line.Contains('@');
        return VerbAtEnd().IsMatch(line)
            || (hasAddress && (marksFollow || Verb().IsMatch(line) || (Year().IsMatch(line) && Time().IsMatch(line))))
            || (HasDate(line) && (marksFollow || Verb().IsMatch(line)));
    }

    public static bool HasDate(ReadOnlySpan<char> line) =>
        line.ContainsAnyInRange('0', '9') && (Year().IsMatch(line) || Time().IsMatch(line));

    private static bool MayBeWrapped(string line, ReadOnlySpan<char> next) =>
        line.EndsWith('<') || line.Length + (next.IndexOf(' ') is >= 0 and var word ? word : next.Length) >= WrapWidth;

    private static bool IsComplete(string text)
    {
        var hasAddress = text.Contains('@');
        var hasForm = text.AsSpan().TrimEnd("- ") is [.., ':' or '：']
            ? Verb().IsMatch(text) || (hasAddress && text.AsSpan().TrimEnd(":： ") is [.., '>' or ')'])
            : hasAddress && VerbAtEnd().IsMatch(text.TrimEnd('-', ' ') + ":");
        if (!hasForm || text.AsSpan().ContainsAny('?', '!'))
        {
            return false;
        }

        // After the date come a name and little else. More small words mean a sentence that someone typed.
        var afterDate = Time().Matches(text).Concat(Year().Matches(text)).Select(date => date.Index + date.Length)
            .DefaultIfEmpty().Max();
        return SmallWord().Count(Verb().Replace(text[afterDate..], "")) <= (hasAddress ? 3 : 1);
    }

    [GeneratedRegex(
        @"^(-{2,10} ?)?((on|at|le|am|el|em|il|op|den|på|d\.|in\sdata|w\sdniu|dnia|dne|dňa|în|pe"
        + @"|στις|pada|vào|no\sdia|בתאריך|ב-|في|در|เมื่อ)\s|在|于|於|\d"
        + @"|(\p{L}{2,4}\.?|\p{L}{2,12},)\s\d{1,2}[./\s])", Words)]
    private static partial Regex Opening();

    [GeneratedRegex($@"\b({Verbs})\b|{UnspacedVerbs}", Words)]
    private static partial Regex Verb();

    [GeneratedRegex($@"(\b({Verbs})(\(а\)|\(a\))?|{UnspacedVerbs})\s?[:：]$", Words)]
    private static partial Regex VerbAtEnd();

    // A name and an address, and then the verb or the date.
    [GeneratedRegex(
        $@"^(""[^""]{{1,60}}""\s|(\p{{Lu}}[\p{{L}}'-]{{0,20}}\s){{0,3}})<?[^\s<>@]{{1,64}}@[^\s<>]{{1,100}}>?"
        + $@"(,\s\d|\s({Verbs})\b)",
        RegexOptions.ExplicitCapture)]
    private static partial Regex Sender();

    [GeneratedRegex(@"(?<=\s)(?![ap]m\b)\p{Ll}+(?=[\s,:]|\.\s|$)")]
    private static partial Regex SmallWord();

    [GeneratedRegex(@"\d[:.h]\d\d(?!\d)")]
    private static partial Regex Time();

    [GeneratedRegex(@"(?<!\d)(19|20)\d\d(?!\d)|\d[./-]\d\d?[./-]\d\d", RegexOptions.ExplicitCapture)]
    private static partial Regex Year();
}
