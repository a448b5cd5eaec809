using Protege.Cli.Printing;
using Protege.Engine.Harness.Approvals;
using Protege.Engine.Platform;
using Protege.Engine.Storage;
using Protege.Toolkit;

namespace Protege.Cli.Chat.Layout;

/// <summary>
/// A thread as rows. What someone wrote is always indented, so it cannot pass for a header, a call or a request.
/// </summary>
internal sealed record Transcript(Look Look, string PersonaName, bool IsVerbose, int Width)
{
    private static readonly Part Indent = new("  ");

    public static ShownCall? PendingCall(ThreadPage? page) => page switch
    {
        { Pending: { } pending, Waiting: var (run, asked) } => ShownCall.Of(pending, run, asked),
        { Pending: { } pending } => new(pending),
        _ => null,
    };

    public List<Line> Lines(ThreadPage page)
    {
        List<Line> lines = [];
        foreach (var exchange in page.Entries.GroupBy(entry => entry.Message.Exchange))
        {
            foreach (var (message, steps, _) in exchange)
            {
                Add(message.Key, Message(message));
                Add($"{message.Key} steps", Steps(steps));
            }

            if (exchange.First().Run is { } run)
            {
                Add(
                    run.Id,
                    Outcome(run, hasReply: exchange.Any(entry => entry.Message.Direction == Direction.Outbound)));
            }
        }

        if (PendingCall(page) is { } pending)
        {
            Add(
                $"{pending.Approval.Id} request",
                [
                    .. Request(pending),
                    .. Note($"Press {Look.Keys.Review} to approve or deny it.", Look.Attention, "  "),
                ]);
        }

        return lines;

        void Add(string owner, IEnumerable<Line> block)
        {
            List<Line> rows = [.. block];
            lines.AddRange(
                (rows.Count > 0 && lines.Count > 0 ? rows.Prepend(Line.Blank) : rows)
                    .Select(line => line with { Owner = owner }));
        }
    }

    /// <summary>The whole call, with nothing cut and nothing invisible.</summary>
    public IEnumerable<Line> Request(ShownCall call) =>
    [
        .. Note($"Approval needed: {call.Approval.ToolName}", ["bold", .. Look.Attention], "? "),
        .. Line.Wrap(
            Indent, call.Text(Width - Indent.Text.Length, (text, columns) => Cells.Fit(text, columns)), [], Width,
            byWords: false),
        .. Note($"Expires {Look.Time(call.Approval.ExpiresAt)}.", Look.Quiet, "  "),
    ];

    private IEnumerable<Line> Message(StoredMessage message)
    {
        var theme = Look.Theme.Thread;
        var who = Byline.Of(message, PersonaName);
        var text = message.Text.Length > InboxQuery.LongestText
            && message.Text.EnumerateRunes().Count() > InboxQuery.LongestText
            ? $"{message.Text}\n[Only the first {InboxQuery.LongestText} characters are shown.]"
            : message.Text;
        return
        [
            new Line(new Part($"{theme.MessageDotGlyph} ", theme.MessageDotTag), new(who, theme.MessageHeaderTag))
                .Beside(new(new Part(Look.Time(message.ReceivedAt), Look.Quiet)), Width),
            .. (IsVerbose ? Headers(message) : []).SelectMany(header => Note(header, Look.Quiet, "│ ")),
            .. Line.Wrap(Indent, text.TrimEnd(), theme.MessageBodyTag, Width),
            .. message.Facts.Attachments.Where(file => IsVerbose || !file.IsDecoration)
                .SelectMany(file => Note($"{file.Path} ({file.Size} bytes)", theme.AttachmentTag, "+ ")),
        ];
    }

    private IEnumerable<string> Headers(StoredMessage message)
    {
        (string Name, string Value)[] headers =
        [
            ("From", message.Sender),
            ("To", string.Join(", ", message.Recipients)),
            ("Cc", string.Join(", ", message.Facts.Cc)),
            ("Subject", message.Subject),
            ("Date", Look.Time(message.ReceivedAt, "yyyy-MM-dd HH:mm:ss zzz")),
            ("Message-ID", message.MessageId),
        ];
        return headers.Where(header => header.Value.Length > 0)
            .Select(header => $"{header.Name}: {Look.OneLine(header.Value.Clip(2000))}");
    }

    // The gateway's own sending of the final text shows as the reply, unless it failed.
    private IEnumerable<Line> Steps(IReadOnlyList<JournalStep> steps) => steps.SelectMany(step =>
    {
        var failed = step.Kind == StepKind.Result && step.Json.StartsWith("{\"ok\":false", StringComparison.Ordinal);
        var json = step.Json.Length >= InboxQuery.LongestStep ? $"{step.Json}…" : step.Json;
        return failed ? Step("✗ ", $"{step.ToolName} {Member(json, "error")}", Look.Trouble)
            : step.IsReply ? []
            : step.Kind == StepKind.Call ? Step("→ ", $"{step.ToolName} {Member(json, "input")}", Look.Quiet)
            : IsVerbose ? Step("← ", json, Look.Quiet)
            : [];
    });

    /// <summary>The value of an object's last member. The JSON may be cut short, so it is not parsed.</summary>
    private static string Member(string json, string name) => json.Split($"\"{name}\":", 2) is [_, var value]
        ? value.EndsWith('}') ? value[..^1] : value
        : json;

    private IEnumerable<Line> Step(string mark, string text, IReadOnlyList<string> tags) =>
        IsVerbose ? Note(text, tags, mark) : [new Line(new Part(mark + text, tags)).Cut(Width)];

    private IEnumerable<Line> Outcome(Run run, bool hasReply) => run switch
    {
        { Status: RunStatus.Running } => Note("Working…", Look.Theme.Status.MessageTag, "* "),
        { Status: RunStatus.Queued, Failures: > 0 }
            or { Status: RunStatus.Queued, Error: not null, DueAt.Year: > 1970 } => Note(
                run.DueAt > DateTimeOffset.UnixEpoch
                    ? $"{run.Error}\nNext try at {Look.Time(run.DueAt, "yyyy-MM-dd HH:mm:ss")}."
                    : $"{run.Error}\nIt will be tried again.",
                Look.Attention,
                "! "),
        { Status: RunStatus.Queued } => Note("Queued.", Look.Quiet, "* "),
        { Status: RunStatus.Failed or RunStatus.Held } => Note(
            $"The run {(run.Status == RunStatus.Held ? "is held" : "failed")}: {run.Error}\nContinue it with: "
                + $"protege runs retry {run.Id}",
            Look.Trouble, "✗ "),
        { Status: RunStatus.Cancelled } => Note("The run was cancelled.", Look.Attention, "✗ "),
        { Status: RunStatus.Succeeded } when !hasReply => Note(
            string.IsNullOrWhiteSpace(run.Answer)
                ? "Finished without a reply."
                : $"Finished without a reply. The model's last text:\n{run.Answer.Trim()}",
            Look.Quiet, "* "),
        _ => [],
    };

    private IEnumerable<Line> Note(string text, IReadOnlyList<string> tags, string mark) =>
        Line.Wrap(new(mark, tags), text, tags, Width);
}
