using System.Text.RegularExpressions;
using Protege.Engine.Platform;
using Protege.Mail.Quotes;

namespace Protege.Engine.Inbound;

/// <summary>A person's yes or no.</summary>
/// <param name="Note">The reason given with a no.</param>
/// <param name="CoversRun">The yes also holds for the run's later calls of the same tools.</param>
internal sealed record Decision(bool Approves, string? Note = null, bool CoversRun = false);

/// <summary>Reads a reply as a yes or a no. A wrong yes cannot be undone, so in doubt it is neither.</summary>
internal static partial class Decisions
{
    private const int LongestAnswer = 200;
    private const int LongestNote = 2000;

    /// <summary>Null unless the sender's first own line is a plain yes or no, or <c>deny</c> with a reason.</summary>
    public static Decision? Read(string text)
    {
        var (line, remainder) = OwnText.FirstLine(text);
        if (Deny().Match(line) is { Success: true } deny)
        {
            return No($"{line[deny.Length..]}\n{remainder}");
        }

        if (line.Length > LongestAnswer)
        {
            return null;
        }

        var meanings = DecisionWords.MeaningsOf(line);
        if (meanings.Contains(Meaning.Unknown))
        {
            meanings = DecisionWords.MeaningsOf(WithoutSignature(line));
        }

        var saysYes = meanings.Contains(Meaning.Yes);
        if (meanings.Contains(Meaning.Unknown) || saysYes == meanings.Contains(Meaning.No))
        {
            return null;
        }

        if (!saysYes)
        {
            return No(remainder);
        }

        return Reservations.Surround(line, text)
            ? null
            : new(Approves: true, CoversRun: meanings.Contains(Meaning.All));
    }

    private static Decision No(string reason) =>
        new(Approves: false, reason.Trim() is { Length: > 0 } note ? note.Clip(LongestNote) : null);

    private static string WithoutSignature(string line)
    {
        var signature = Signature().Match(line);
        return signature.Success && !Reservations.AreIn(signature.Value) ? line[..signature.Index] : line;
    }

    [GeneratedRegex(@"^deny(?!\p{L})[ :,.!–—-]*", RegexOptions.IgnoreCase | RegexOptions.CultureInvariant)]
    private static partial Regex Deny();

    // A name after a dash, or the line that a phone adds.
    [GeneratedRegex(
        @"((\s[-~/]{1,2}|\s?[–—]{1,2})\s?(\p{Lu}[\p{L}\p{M}'’.-]{0,20}(\s\p{Lu}[\p{L}\p{M}'’.-]{0,20})?"
        + @"|\p{IsCJKUnifiedIdeographs}{2,4})"
        + @"|(?i:\b(sent\s(from|via|with)(\smy)?|get\soutlook\sfor|envoyé\sde(puis)?\smon|enviado\s(desde\smi|do\smeu)"
        + @"|inviato\sda(l\smio)?|verzonden\s(vanaf|met)\smijn|von\smeinem|wysłane\sz|skickat\sfrån\smin"
        + @"|отправлено\sс)(\s[\w'’]{1,20}){1,3}\.?|(发自我的|從我的)\s?i(phone|pad)\s?(傳送)?|i(phone|pad)から送信))$",
        RegexOptions.CultureInvariant | RegexOptions.ExplicitCapture)]
    private static partial Regex Signature();
}
