using Protege.Engine.Harness.Approvals;
using Protege.Engine.Storage;

namespace Protege.Cli.Chat.Layout;

/// <summary>Lays the state out as a screen: a title, a body, the draft, a notice and the keys.</summary>
internal sealed class ChatView(ChatState state, Look look)
{
    private const int MostDraftRows = 8;
    private const int MostNoticeRows = 5;

    private readonly InboxList _inbox = new(state, look);

    // Wrapping a long thread again for each key would make typing slow.
    private (Transcript Transcript, object Source, List<Line> Lines)? _wrapped;

    private Draft? Writing => state.Mode switch
    {
        Mode.Denying => state.Review?.Reason,
        Mode.Reading or Mode.Composing when state.IsWritable => state.Draft,
        _ => null,
    };

    public Frame Frame(int width, int height)
    {
        var (draft, cursor) = Writing is { } writing
            ? Box(writing, width, Math.Clamp(height / 3, 1, MostDraftRows))
            : ([], null);
        List<Line> below = [.. draft, .. NoticeLines(width), KeyBar(width)];
        var room = Math.Max(0, height - 3 - below.Count);
        var body = state.Mode == Mode.Inbox ? _inbox.Lines(width, room) : Scrolled(width, room);
        List<Line> lines =
        [
            Title(width),
            look.Rule(width),
            .. body.Concat(Enumerable.Repeat(Line.Blank, room)).Take(room),
            Divider(width),
            .. below,
        ];

        // On a screen too low for all of it, the top goes first.
        var lost = lines.Count - height;
        return new(
            [.. lines.Skip(lost).Select(line => line.Cut(width))],
            cursor is var (row, column) && state.Mode != Mode.Reading
                ? (Math.Max(0, 3 + room + row - lost), Math.Min(column, width - 1))
                : null);
    }

    private Line Title(int width)
    {
        var title = state.Mode == Mode.Inbox ? "Inbox"
            : state.Page is { } page ? Look.Subject(page.Summary)
            : "New thread";
        var about = state.Mode != Mode.Inbox
            ? $"{state.NameOf(state.Open.PersonaId)} · {(state.IsWritable ? "local" : "read-only")}"
            : state.Personas is [var only] ? only.Name
            : "all personas";
        return new Line(new Part(title, look.Theme.Thread.TitleTag))
            .Beside(new(new Part($"{about} · {(state.IsVerbose ? "verbose" : "light")}", look.Quiet)), width);
    }

    private List<Line> Scrolled(int width, int room)
    {
        Transcript transcript = new(look, state.NameOf(state.Open.PersonaId), state.IsVerbose, width);
        if (((object?)state.Review?.Call ?? state.Page) is not { } source)
        {
            var hint = state.Personas.Count > 1 ? " Press tab for another persona." : "";
            return
            [
                .. Line.Wrap(
                    new(""),
                    $"Write to {transcript.PersonaName}. The first line becomes the subject.{hint}",
                    look.Attention,
                    width),
            ];
        }

        if (_wrapped is not { } wrapped || wrapped.Transcript != transcript || wrapped.Source != source)
        {
            wrapped = (
                transcript,
                source,
                source is ShownCall call ? [.. transcript.Request(call)] : transcript.Lines((ThreadPage)source));
            _wrapped = wrapped;
        }

        return (state.Review?.Scroll ?? state.Scroll).Show(wrapped.Lines, room);
    }

    private Line Divider(int width)
    {
        var below = state.Mode == Mode.Inbox ? 0 : (state.Review?.Scroll ?? state.Scroll).RowsBelow;
        var label = state.Mode == Mode.Denying ? " Reason for the model, if any "
            : below > 0 ? $" ↓ {below} more "
            : "";
        return new([
            .. look.Rule(2).Parts,
            new(label, look.Attention),
            .. look.Rule(Math.Max(0, width - 2 - label.Length)).Parts,
        ]);
    }

    private (List<Line> Lines, (int Row, int Column)? Cursor) Box(Draft draft, int width, int mostRows)
    {
        // Two columns are the prompt's, and one the cursor's at the end of a full row.
        draft.Width = Math.Max(1, width - 3);
        var (rows, row, column) = draft.Lay();
        var first = Math.Max(0, row - mostRows + 1);
        return (
            [
                .. rows.Index().Skip(first).Take(mostRows)
                    .Select(one =>
                        new Line(
                            new Part(one.Index == 0 ? "> " : "  ", look.Theme.Status.PrefixTag),
                            new(draft.Text[one.Item]))),
            ],
            (row - first, column + 2));
    }

    private IEnumerable<Line> NoticeLines(int width) => state.Notice is var (text, isTrouble)
        ? Line.Wrap(new(""), text, isTrouble ? Look.Trouble : look.Theme.Status.MessageTag, width).Take(MostNoticeRows)
        : [];

    private Line KeyBar(int width)
    {
        var (theme, keys) = (look.Theme.Status, look.Keys);
        (string, string) quit = (keys["quit"], "quit"),
            back = (keys["back_to_inbox"], "back"),
            begin = (keys["new_local_thread"], "new");
        var detail = (keys["toggle_display_mode"], state.IsVerbose ? "light" : "verbose");
        (string, string)[] review = state.Page?.Pending is null ? [] : [(keys.Review, "decide")];
        (string Name, (string Key, string Does)[] Hints) bar = state.Mode switch
        {
            Mode.Inbox => ("INBOX", [(keys["open_thread"], "open"), begin, quit, detail, (keys["refresh"], "refresh")]),
            Mode.Reading => (
                "READ",
                [.. review, state.IsWritable ? (keys["enter_compose_mode"], "write") : begin, back, quit, detail]),
            Mode.Composing => ("WRITE", [.. review, (keys["send"], "send"), ("esc", "read"), quit, detail]),
            Mode.Reviewing => ("DECIDE", [("y", "approve"), ("n", "deny"), ("a", "approve all in this run"), back]),
            _ => ("DENY", [("enter", "deny"), ("esc", "back")]),
        };
        Line line = new(new Part(bar.Name, theme.PrefixTag), new(" │", theme.DividerTag));
        foreach (var (key, does) in bar.Hints)
        {
            Line longer = new(
            [
                .. line.Parts, new(" [", theme.CommandBorderTag), new(key, theme.CommandKeyTag),
                new("] ", theme.CommandBorderTag),
                new(does, theme.CommandTextTag),
            ]);
            line = longer.Width <= width ? longer : line;
        }

        return line;
    }
}
