using Protege.Cli.Printing;
using Protege.Engine.Storage;
using Protege.Engine.Workspace;
using Protege.Toolkit;

namespace Protege.Cli.Chat.Layout;

/// <summary>The rows of the inbox.</summary>
internal sealed class InboxList(ChatState state, Look look)
{
    private int _first;

    public List<Line> Lines(int width, int height)
    {
        if (state.Inbox.Count == 0)
        {
            return
            [
                .. Line.Wrap(
                    new("  "), $"No threads yet. Begin one with {look.Keys["new_local_thread"]}.", look.Quiet, width),
            ];
        }

        var gap = look.Theme.Inbox.RowGapLines;
        var room = state.InboxRoom = Math.Max(1, (height + gap) / ((state.IsVerbose ? 3 : 2) + gap));
        _first = Math.Clamp(
            Math.Min(_first, state.Inbox.Count - room), Math.Max(0, state.Selected - room + 1), state.Selected);
        return
        [
            .. state.Inbox.Index().Skip(_first).Take(room + 1)
                .SelectMany(row =>
                    Row(row.Item, row.Index == state.Selected, width).Concat(Enumerable.Repeat(Line.Blank, gap))),
        ];
    }

    private IEnumerable<Line> Row(InboxRow row, bool isSelected, int width)
    {
        var (theme, thread) = (look.Theme.Inbox, row.Thread);
        Part marker = look.HasColour
            ? new(theme.MarkerGlyph, isSelected ? theme.SelectedMarkerTag : theme.UnselectedMarkerTag)
            : new(isSelected ? ">" : " ");
        Part space = new(" ");
        Part mode = thread.IsLocal ? new("local", theme.WritableModeTag) : new("read-only", theme.ReadOnlyModeTag);
        yield return new Line(marker, space, Mark(thread.Status), new(Look.Subject(thread), theme.TitleTag))
            .Beside(new(new Part(look.Time(thread.UpdatedAt), theme.TimestampTag)), width);
        yield return new Line(
            marker,
            space,
            new(LastWriter(row), theme.ParticipantsTag),
            new($"  {Look.OneLine(thread.Last.Text)}", theme.PreviewTag))
            .Beside(new(mode), width);
        if (state.IsVerbose)
        {
            yield return new(marker, space, new($"thread {thread.Id}", theme.PreviewTag));
        }
    }

    private string LastWriter(InboxRow row)
    {
        var (last, persona) = (row.Thread.Last, state.NameOf(row.PersonaId));
        var writer = Byline.Of(last, persona);
        return last switch
        {
            { Direction: Direction.Outbound, Recipients: [Addressing.LocalUser] } when row.Thread.IsLocal => writer,
            { Direction: Direction.Outbound } => $"{writer} to {string.Join(", ", last.Recipients)}",
            _ => state.Personas.Count > 1 ? $"{writer} ({persona})" : writer,
        };
    }

    private Part Mark(string? status) => status switch
    {
        RunStatus.Queued or RunStatus.Running => new($"[{status}] ", look.Theme.Status.MessageTag),
        RunStatus.Waiting or RunStatus.Held => new($"[{status}] ", look.Attention),
        RunStatus.Failed => new($"[{status}] ", Look.Trouble),
        _ => new(""),
    };
}
