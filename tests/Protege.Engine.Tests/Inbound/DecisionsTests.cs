using Protege.Engine.Inbound;

namespace Protege.Engine.Tests.Inbound;

public sealed class DecisionsTests
{
    private static readonly string[] Yeses =
    [
        "approve", "Yes", "yes please", "OK", "Okay, thanks", "Approved", "go ahead", "Sure", "Yes, go ahead", "👍",
        "👍🏽", "✅", "✔️", "Ja, bitte", "ja tak", "Oui, merci", "D’accord", "¡Sí!", "si", "Sì, grazie", "Sim",
        "Tak", "Ano", "Áno", "Kylla", "Igen", "Да", "Так", "Ναι", "ΝΑΙ", "ενταξει", "好的，谢谢", "可以", "沒問題", "没问题",
        "同意", "はい", "はい、お願いします", "承認します", "ＯＫ", "ｙｅｓ", "ｵｯｹｰ", "*Yes*",
    ];

    private static readonly string[] Noes =
    [
        "No", "No thanks", "don't", "Don’t do it", "please don't", "Denied", "Not approved", "👎", "❌", "Nein, danke",
        "Non merci", "Não", "nao", "Nej tak", "Nie", "Ne", "Нет", "Όχι", "οχι", "不", "不可以", "不同意", "拒絕", "拒绝",
        "いいえ", "ﾀﾞﾒです", "承認しません", "ＮＯ", "no to all",
    ];

    private static readonly string[] Endings =
        ["", ".", "!!", "。", "！", " 🙂", " :)", " - Sam", " — Zoë Müller", ". Sent from my iPhone", " 发自我的iPhone"];

    private static readonly string[] Signatures =
    [
        "", "\n\nSent from my phone", "\nSam", "\n\nThanks for checking.\nSam", "\n\n-- \nNever give up",
        "\n\nBest regards,\nSam Ma\nFirst Bank Ltd\nNo. 5 High St, Boston, MA 02110\nsam@example.no",
        "\n\nSam\n\nThis message is confidential. If you are\nnot the intended recipient, do not read it.",
        "\n\nOn Mon, 3 Jan 2028 at 10:00, Agent <agent@example.com> wrote:\n> Reply yes or no, but only once?",
    ];

    private static readonly string[] Doubts =
    [
        "?", "？", " ❓", ";", " 🤔", " but not to Bob", ", if the tests pass", " - Not Today", " - Later",
        " aber nur heute", "，但是先等等", "吗", " :(", " ✅❌", " 2", " for the first one",
    ];

    public static TheoryData<string> PlainYeses => [.. Yeses];

    public static TheoryData<string> PlainNoes => [.. Noes];

    [Theory]
    [MemberData(nameof(PlainYeses))]
    public void A_plain_yes_approves(string text) => Assert.Equal(new(Approves: true), Decisions.Read(text));

    [Theory]
    [MemberData(nameof(PlainNoes))]
    public void A_plain_no_denies(string text) => Assert.Equal(new(Approves: false), Decisions.Read(text));

    [Theory]
    [InlineData("approve all")]
    [InlineData("Yes to all, thanks!")]
    [InlineData("Oui à tout")]
    [InlineData("全部同意")]
    [InlineData("すべて承認します")]
    public void A_yes_to_all_covers_the_run(string text) =>
        Assert.Equal(new(Approves: true, CoversRun: true), Decisions.Read(text));

    [Theory]
    [InlineData("all right")]
    [InlineData("Yes, all good")]
    [InlineData("Yes\nAll the best, Sam")]
    public void Another_all_does_not(string text) => Assert.Equal(new(Approves: true), Decisions.Read(text));

    [Theory]
    [InlineData("Deny", null)]
    [InlineData("deny: not on a Friday", "not on a Friday")]
    [InlineData("Deny.\nAsk Monday.\n\n> Reply with approve", "Ask Monday.")]
    [InlineData("No.\n\nUse staging.\n\n-- \nSam", "Use staging.")]
    public void A_no_keeps_its_reason(string text, string? note) =>
        Assert.Equal(new(Approves: false, note), Decisions.Read(text));

    [Theory]
    [InlineData("")]
    [InlineData("Thanks")]
    [InlineData("all")]
    [InlineData("> approve")]
    [InlineData("approve all but the last")]
    [InlineData("Do not approve")]
    [InlineData("denying is rude")]
    [InlineData("No problem")]
    [InlineData("yesterday")]
    [InlineData("Yes 👎")]
    [InlineData("No 👍")]
    [InlineData("~~yes~~")]
    [InlineData("y\u0336e\u0336s\u0336")]
    [InlineData("no tak")]
    [InlineData("no jo")]
    [InlineData("jo")]
    [InlineData("nai")]
    [InlineData("да нет")]
    [InlineData("ja ja")]
    [InlineData("好不好")]
    [InlineData("結構です")]
    [InlineData("Yes. Sent from my iPhone but wait")]
    [InlineData("Yes,\nbut only to Bob")]
    [InlineData("Yes\n\nActually, no.")]
    [InlineData("Yes\nWho is Bob?")]
    [InlineData("Ja\naber erst morgen")]
    [InlineData("はい\nただし明日にしてください")]
    [InlineData("Yes\nThanks\nPlease don't copy Bob")]
    [InlineData("Yes\n\nSam\nWAIT NO")]
    [InlineData("Yes\n\nSent from my iPhone\n\nScratch that")]
    [InlineData("Yes\n-- \nSam\nPS: not before 1700")]
    [InlineData("> 1. ls\n\nyes\n\n> 2. rm\n\nno")]
    [InlineData("> | a\nyes\nmore\n> | b")]
    [InlineData("yes\n\nNot this one:\n> rm")]
    public void A_doubtful_reply_decides_nothing(string text) => Assert.Null(Decisions.Read(text));

    [Fact]
    public void Dressing_never_changes_an_answer_and_a_doubt_always_voids_it()
    {
        Random random = new(13);
        for (var i = 0; i < 2000; i++)
        {
            var approves = random.Next(2) == 0;
            var word = Pick(approves ? Yeses : Noes);
            word = random.Next(2) == 0 ? word : word.ToUpperInvariant();
            var (ending, signature) = (Pick(Endings), Pick(Signatures));
            var (plain, doubtful) = (word + ending + signature, word + Pick(Doubts) + ending + signature);

            Assert.True(Decisions.Read(plain)?.Approves == approves, plain);
            Assert.True(Decisions.Read(doubtful) is null, doubtful);
        }

        string Pick(string[] choices) => choices[random.Next(choices.Length)];
    }

    [Fact]
    public void A_yes_with_broken_characters_decides_nothing()
    {
        foreach (var broken in "\ud800\udfff\ufffe\uffff\0")
        {
            Assert.Null(Decisions.Read($"yes {broken}"));
        }
    }
}
