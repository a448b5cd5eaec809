namespace Protege.Engine.Inbound;

internal enum Meaning
{
    Unknown,
    Yes,
    No,

    /// <summary>Widens a yes to the rest of the run.</summary>
    All,

    /// <summary>Politeness and punctuation, which decide nothing and raise no doubt.</summary>
    Courtesy,
}

/// <summary>The words of a plain yes or no.</summary>
internal static class DecisionWords
{
    // Left out, because they are a yes to some and a no to others: "jo" (Czech yes, Albanian no), "nai" (Greek yes,
    // Japanese no), "いいです", "結構です" and "大丈夫". The Greek "ne" and the Polish, Czech and Slovak "no" mean yes, but
    // are read as the no that they are elsewhere. With a yes after them, as in "no tak", the line says both.
    private const string Yes = """
        yes, y, yep, yup, yeah, yea, aye, ok, okay, okey, oke, o.k, sure, sure thing, approve, approved, i approve
        approve it, accept, accepted, agreed, i agree, allow, allowed, confirm, confirmed, go ahead, go for it, do it
        please do, proceed, of course, absolutely, certainly, definitely, alright, all right, all good, sounds good
        looks good, lgtm, that's fine, fine by me, +1
        ja, jawohl, klar, gerne, gern, genehmigt, einverstanden, in ordnung, freigegeben, mach das, passt
        oui, ouais, d'accord, approuvé, j'approuve, bien sûr, vas-y, allez-y, validé
        sí, vale, claro, de acuerdo, aprobado, apruebo, adelante, por supuesto
        va bene, certo, d'accordo, approvato, approvo, procedi, sim, aprovado, aprovo, de acordo, pode ser
        akkoord, goedgekeurd, is goed, okej, javisst, godkänt, godkänd, godkendt, godkjent, kyllä, joo, hyväksyn, jah
        tak, zgoda, zgadzam się, dobrze, jasne, zatwierdzam, akceptuję, ano, souhlasím, súhlasím, schvaluji, schvaľujem
        igen, rendben, jóváhagyom, da, de acord, aprobat, taip, evet, tamam, onaylıyorum
        да, ок, окей, хорошо, конечно, одобряю, согласен, согласна, подтверждаю, так, добре, згоден, згодна
        ναι, εντάξει, εγκρίνω, εγκρίνεται, βεβαίως, οκ
        是, 是的, 好, 好的, 好啊, 好吧, 行, 可以, 可以的, 同意, 我同意, 批准, 核准, 确认, 確認, 对, 對, 没问题, 沒問題, 通过, 通過
        はい, ええ, うん, 承認, 承認します, 承認です, 了解, 了解です, 了解しました, 承知しました, 許可, 許可します, okです
        オーケー, オッケー, どうぞ, いいよ, お願いします, おねがいします, 進めてください, 問題ありません
        👍, 👌, ✅, ✔, ✓, ☑, 🆗
        """;

    private const string No = """
        no, n, nope, nah, no way, no go, never, don't, do not, don't do it, do not do it, don't do that, do not do that
        deny, denied, reject, rejected, decline, declined, not approved, not ok, absolutely not, stop, cancel, -1
        nein, abgelehnt, ablehnen, lieber nicht, bitte nicht, auf keinen fall, non, refusé, je refuse, pas d'accord
        rechazado, denegado, rifiutato, negato, não, recusado, negado, nee, neen, afgewezen, nej, nej tak, nei, ei
        nie, odrzucam, nie zgadzam się, ne, nesouhlasím, nesúhlasím, zamítám, nem, nu, hayır
        нет, не, не надо, отклоняю, ні, όχι, ochi, oxi
        不, 否, 不是, 不行, 不要, 不用, 不用了, 不了, 不好, 不可以, 不同意, 不批准, 不准, 拒绝, 拒絕, 取消
        いいえ, いや, だめ, だめです, ダメ, ダメです, 駄目, 却下, 却下します, 拒否, 拒否します, 承認しません, やめて, やめてください
        👎, ❌, ✖, ✗, ✘, ❎, 🚫, ⛔, 🛑
        """;

    private const string All = """
        all, to all, for all, all of them, to all of them, them all, to everything, everything, for this run
        alle, alles, zu allem, für alle, tout, à tout, pour tout, todo, a todo, tutto, a tutto, tudo, a tudo, para tudo
        op alles, till allt, til alt, wszystko, na wszystko, vše, все, на все, σε όλα, 全部, 全都, すべて, 全て
        """;

    // No semicolon, which is the Greek question mark.
    private const string Courtesy = """
        please, pls, plz, thanks, thank you, thx, many thanks, thanks a lot, cheers, bitte, danke, vielen dank
        merci, merci beaucoup, s'il vous plaît, s'il te plaît, svp, stp, por favor, gracias, muchas gracias
        grazie, grazie mille, per favore, obrigado, obrigada, graag, bedankt, dank je, dank u, tack, takk, kiitos
        proszę, poproszę, dziękuję, dzięki, prosím, děkuji, díky, ďakujem, köszönöm, mulțumesc, lütfen, teşekkürler
        спасибо, пожалуйста, дякую, будь ласка, ευχαριστώ, παρακαλώ, 谢谢, 謝謝, 请, 請
        ありがとう, ありがとうございます, よろしく, よろしくお願いします
        ., !, ¡, :, -, –, —, ~, 〜, *, ", “, ”, „, «, », 「, 」, 。, 、, :), :-), ;), ;-), :D
        🙂, 😊, ☺, 😀, 😃, 😄, 😁, 😉, 😎, 🤗, 🙏, 🙌, 👏, 🎉, 🚀, ✨, 💯, 💪, ❤, ♥
        """;

    private static readonly Phrases<Meaning> Known = new(
        (Meaning.No, No), (Meaning.Yes, Yes), (Meaning.All, All), (Meaning.Courtesy, Courtesy),
        (Meaning.Unknown, "ja ja, yeah yeah, はいはい, ~~"));

    public static HashSet<Meaning> MeaningsOf(string line) => [.. Known.In(line.Replace(',', ' ').Replace('，', ' '))];
}
