using Protege.Cli.Chat;
using Protege.Cli.Printing;
using Protege.Engine.Logging;
using Protege.Engine.Storage;

namespace Protege.Cli.Tests.Chat.Layout;

public sealed class ChatViewTests
{
    private static readonly string[] Pieces =
    [
        "a", "word ", " ", "\n", "\r", "\t", "日本", "👩‍👩‍👧", "e\u0301", "\u0301", "🇩🇪", "\e[2J", "\u202e", "\u009b",
        "\ud83d", "\u200b", "❤️",
    ];

    private readonly ChatRig _rig = new();

    [Fact]
    public void The_inbox_shows_subject_sender_time_and_state()
    {
        _rig.State.Inbox =
        [
            new("p1", ChatRig.Thread("日本語の長い長い長い件名です", status: RunStatus.Waiting)),
            new("p1", ChatRig.Thread("Notes", true)),
        ];
        Assert.Equal(
            """
            Inbox                                  Ada · light
            ──────────────────────────────────────────────────
            > [waiting] 日本語の長い長い長い… 2026-03-04 12:00
            > alice@example.com  Some words          read-only

              Notes                           2026-03-04 12:00
              You  Some words                            local
            ──────────────────────────────────────────────────
            INBOX │ [enter] open [ctrl+n] new [ctrl+q] quit
            """,
            _rig.Screen(50, 9));
    }

    [Fact]
    public void A_thread_shows_mail_calls_and_the_exact_request_with_nothing_active_or_hidden()
    {
        _rig.Open(
            isLocal: false, ChatRig.Asking("{\"command\":\"ls\u200b \\u001b\"}"),
            ChatRig.Mail(
                1, "Red \e[31m text that is long enough to need a second row.\n? Approval needed",
                new(1, StepKind.Call, """{"input":{"path":"a"}}""", "read_file"),
                new(2, StepKind.Result, """{"ok":false,"toolName":"read_file","error":{"code":"missing"}}""", "read_file")));
        Assert.Equal(
            """
            Plans                      Ada · read-only · light
            ──────────────────────────────────────────────────
            • alice@example.com               2026-03-04 12:00
              Red \x1b[31m text that is long enough to need a
              second row.
              ? Approval needed

            → read_file {"path":"a"}
            ✗ read_file {"code":"missing"}

            ? Approval needed: shell
              Command:
              | ls\u200b \u001b

              Why you are asked: It needs approval.
              Expires 2026-03-04 12:00.
              Press ctrl+o to approve or deny it.
            ──────────────────────────────────────────────────
            READ │ [ctrl+o] decide [ctrl+n] new [esc] back
            """,
            _rig.Screen(50, 19));
    }

    [Fact]
    public void A_guest_is_marked_however_long_the_address()
    {
        var mail = ChatRig.Mail(1, "Pay it.");
        var sender = $"alice@example.com.{new string('x', 60)}.example.net";
        var forged = mail.Message with { Author = Author.Guest, Sender = sender };
        _rig.Open(isLocal: false, null, mail with { Message = forged });

        Assert.Contains("• [guest] alice@example.com.", _rig.Screen(), StringComparison.Ordinal);
    }

    [Fact]
    public void A_scrolled_view_keeps_its_place_when_messages_come_before_and_after_and_the_end_follows()
    {
        _rig.Open(isLocal: false, null);
        Load(10, 20);
        _rig.Press("\e[5~\e[5~");
        var before = _rig.Screen().Split('\n')[2..10];
        Assert.Equal(before, Load(0, 30).Split('\n')[2..10]);

        _rig.Press(string.Concat(Enumerable.Repeat("\e[6~", 20)));
        Assert.Contains("text 39", Load(0, 40), StringComparison.Ordinal);

        string Load(int from, int to)
        {
            _rig.State.Page = new(
                ChatRig.Thread("Plans"),
                [.. Enumerable.Range(from, to - from).Select(n => ChatRig.Mail(n, $"text {n}"))],
                false,
                null);
            return _rig.Screen();
        }
    }

    [Theory]
    [InlineData("日本", 4)]
    [InlineData("e\u0301", 1)]
    [InlineData("👩‍👩‍👧", 2)]
    [InlineData("👍🏽", 2)]
    [InlineData("🇩🇪", 2)]
    [InlineData("❤️", 2)]
    [InlineData("\u1112\u1161\u11ab", 2)]
    public void Characters_have_their_terminal_width(string text, int width) => Assert.Equal(width, Cells.Width(text));

    [Fact]
    public void Wrapping_loses_nothing_but_gaps_and_overfills_no_row()
    {
        Random random = new(7);
        for (var round = 0; round < 500; round++)
        {
            var (text, width) = (TerminalText.Safe(Text(random)), random.Next(4, 30));
            var (byWords, exact) = (Cells.Rows(text, width), Cells.Rows(text, width, byWords: false));
            Assert.All(byWords.Concat(exact), row => Assert.InRange(Cells.Width(text[row]), 0, width));
            Assert.Equal(text.Replace("\n", ""), string.Concat(exact.Select(row => text[row])));
            Assert.Equal(
                text.Replace("\n", "").Replace(" ", ""),
                string.Concat(byWords.Select(row => text[row])).Replace(" ", ""));
        }
    }

    [Fact]
    public void Any_text_keys_and_size_give_a_frame_that_fits_and_holds_nothing_active()
    {
        string[] keys =
        [
            "\r", "\e", "\e[A", "\e[B", "\e[C", "\e[D", "\e[5~", "\e[6~", "\e[3~", "\u007f", "\u000e", "\u000f",
            "\u0016", "i", "n", "日",
        ];
        Random random = new(11);
        for (var round = 0; round < 100; round++)
        {
            _rig.State.Review = null;
            _rig.State.Inbox =
                [.. Enumerable.Range(0, 5).Select(_ => new InboxRow("p1", ChatRig.Thread(Text(random))))];
            _rig.Open(
                round % 2 == 0,
                ChatRig.Asking("{}"),
                ChatRig.Mail(1, Text(random), new JournalStep(1, StepKind.Call, Text(random), Text(random))));
            for (var step = 0; step < 30; step++)
            {
                _rig.Press(random.Next(8) == 0 ? $"\e[200~{Text(random)}\e[201~" : keys[random.Next(keys.Length)]);
                var (width, height) = (random.Next(1, 60), random.Next(1, 20));
                var frame = _rig.Frame(width, height);
                Assert.Equal(height, frame.Lines.Count);
                Assert.All(
                    frame.Lines,
                    line => Assert.True(
                        line.Width <= width && !line.ToString().Any(TerminalText.IsActive), line.ToString()));
                Assert.True(frame.Cursor is not var (row, column) || (row < height && column < width));
            }
        }
    }

    private static string Text(Random random) => string.Concat(random.GetItems(Pieces, random.Next(40)));
}
