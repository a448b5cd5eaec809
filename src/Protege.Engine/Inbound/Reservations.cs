using System.Text.RegularExpressions;
using Protege.Mail.Quotes;

namespace Protege.Engine.Inbound;

/// <summary>Finds what takes a yes back or sets a condition on it.</summary>
internal static partial class Reservations
{
    private const int MostCharacters = 20_000;
    private const int ShortestFooter = 50;
    private const int ShortestUnsignedFooter = 150;

    private static readonly Phrases<bool> Hedges = new((true, """
        ?, ¿, 🤔, 😬, 🙄, ⚠, ✋, ❓, ❔, :(, :-(
        but, if, unless, only, except, however, though, although, provided, providing, assuming, as long as, once, when
        until, after, before, first, instead, without, not, cannot, can't, won't, shouldn't, didn't, wait, hold, hang on
        actually, maybe, perhaps, later, tomorrow, tonight, next, kidding, joking, jk, sorry, oops, scratch that, ignore
        disregard, nevermind, second thought, second thoughts, take that back, take it back, change, changed, skip
        leave out, remove, make sure, wrong, mistake, undo, abort, pending, subject to, condition, conditionally, unsure
        monday, tuesday, wednesday, thursday, friday, saturday, sunday, staging, partly, partially
        aber, wenn, falls, nur, außer, nicht, kein, keine, sofern, warte, warten, moment, erst, später, morgen
        vielleicht, mais, si, sauf, seulement, uniquement, pas, attends, attendez, demain, plus tard, peut-être, d'abord
        pero, solo, sólo, excepto, salvo, espera, mañana, quizás, siempre que, ma, però, se, tranne, aspetta, domani
        forse, mas, só, apenas, exceto, amanhã, talvez, maar, als, alleen, niet, behalve, tenzij, mits, wacht
        men, om, hvis, bara, kun, inte, ikke, vänta, mutta, jos, vain, älä, ale, jeśli, jeżeli, tylko, czekaj, jutro
        pokud, jen, ak, iba, len, počkej, csak, dar, dacă, doar, ama, eğer, sadece
        но, если, только, кроме, подожди, завтра, але, якщо, тільки, αλλά, αν, μόνο, όμως, μην, δεν, περίμενε
        但, 可是, 如果, 只, 除, 等, 先别, 别, 別, 吗, 嗎, 算了, 前提, 明天, 稍后, 稍後
        でも, ただし, しかし, けど, ですが, なら, 場合, だけ, のみ, 以外, 待, ない, ません, やっぱり, やはり, 明日, 後で
        """));

    private static readonly Phrases<bool> SignOffs = new((true, """
        thanks, thank you, cheers, best, regards, sincerely, yours, grüße, grüßen, gruß, lg, vg, mfg, danke, merci
        cordialement, saludos, gracias, saluti, grazie, cumprimentos, groet, groeten, mvh, pozdrawiam, с уважением
        """));

    private static readonly Phrases<bool> FooterWords = new((true, """
        confidential, intended recipient, intended solely, intended only, privileged, in error, printing, viruses
        vertraulich, vertrauliche, irrtümlich, confidentiel, confidentiels, confidentielles, par erreur, confidencial
        por error, riservate, vertrouwelijk, vertrouwelijke, poufne, конфиденциальную, 保密, 機密
        """));

    public static bool AreIn(string line) =>
        Hedges.In(line).Contains(true) || DecisionWords.MeaningsOf(line).Contains(Meaning.No);

    /// <summary>Whether the rest of the text, between quotes too, casts doubt on <paramref name="answer"/>.</summary>
    public static bool Surround(string answer, string text)
    {
        QuoteLayout layout = new(text);
        var at = Array.IndexOf(layout.Roles, LineRole.Own);

        // It may be the overflow of a quoted line, or of a call's text in our request, that a client has wrapped.
        if (!layout.Lines[at].Span.SequenceEqual(answer) || (at > 0 && layout.Lines[at - 1].Span is ['|', ..]))
        {
            return true;
        }

        var paragraphs = OwnParagraphs(layout, at + 1);
        if (paragraphs.Sum(paragraph => paragraph.Sum(line => line.Length)) > MostCharacters)
        {
            return true;
        }

        var (isSigned, isBelowDashes) = (false, false);
        foreach (var paragraph in paragraphs)
        {
            // A quote ends the signature: what is written below it answers that quote.
            (isSigned, isBelowDashes) = paragraph is [] ? (false, false) : (isSigned, isBelowDashes);
            if (IsLegalFooter(string.Join(' ', paragraph), isSigned))
            {
                continue;
            }

            foreach (var line in paragraph)
            {
                var isBoilerplate = isBelowDashes || (isSigned && Contact().IsMatch(line));
                if ((!isBoilerplate || Afterthought().IsMatch(line)) && AreIn(line))
                {
                    return true;
                }

                isBelowDashes |= line == "--";
                isSigned |= Name().IsMatch(line) || SignOffs.In(line).Contains(true);
            }
        }

        return false;
    }

    private static bool IsLegalFooter(string paragraph, bool isSigned) =>
        paragraph.Length >= (isSigned ? ShortestFooter : ShortestUnsignedFooter)
        && !Afterthought().IsMatch(paragraph) && FooterWords.In(paragraph).Contains(true);

    /// <summary>An empty paragraph stands for a quote.</summary>
    private static List<List<string>> OwnParagraphs(QuoteLayout layout, int start)
    {
        List<List<string>> paragraphs = [];
        var isOpen = false;
        foreach (var (line, role) in layout.Lines.Zip(layout.Roles).Skip(start))
        {
            var isOwn = role == LineRole.Own
                || (role == LineRole.LeadIn && line.Depth == 0 && !Contact().IsMatch(line.Span));
            if (isOwn ? !isOpen : role != LineRole.Blank)
            {
                paragraphs.Add([]);
            }

            if (isOwn)
            {
                paragraphs[^1].Add(line.Span.ToString());
            }

            isOpen = isOwn;
        }

        return paragraphs;
    }

    [GeneratedRegex(@"^[-–—~/ ]{0,3}(?>\p{Lu}[\p{L}\p{M}'’.-]*,? ?){1,4}$")]
    private static partial Regex Name();

    // A street, a telephone number, an address on the net, or a title in which no word begins in lower case.
    [GeneratedRegex(@"\d{3}|@|www\.|://|^(?>[^\p{Ll}\p{Lo}\s]\S*\s+)+\p{Lu}\p{Ll}\S*$")]
    private static partial Regex Contact();

    [GeneratedRegex(
        @"^\W*(p\.?\s?s|but|only|wait|actually|don['’]?t|do\snot|not)\b",
        RegexOptions.IgnoreCase | RegexOptions.CultureInvariant)]
    private static partial Regex Afterthought();
}
