namespace Protege.Engine.Storage;

/// <summary>A persona's data, seen through one connection.</summary>
internal sealed class Tables(Sql sql) : IDisposable
{
    public Sql Sql => sql;

    public ThreadTable Threads { get; } = new(sql);

    public MessageTable Messages { get; } = new(sql);

    public MessageSearch Search { get; } = new(sql);

    public RawMailTable RawMail { get; } = new(sql);

    public SignatureTable Signatures { get; } = new(sql);

    public HeldMailTable HeldMail { get; } = new(sql);

    public RunTable Runs { get; } = new(sql);

    public JournalTable Journal { get; } = new(sql);

    public OutboxTable Outbox { get; } = new(sql);

    public ApprovalTable Approvals { get; } = new(sql);

    public AlertTable Alerts { get; } = new(sql);

    public NoteTable Notes { get; } = new(sql);

    public RunlessMailTable RunlessMail { get; } = new(sql);

    public UsageTable Usage { get; } = new(sql);

    public SummaryTable Summaries { get; } = new(sql);

    public ScheduleTable Schedules { get; } = new(sql);

    public CursorTable Cursors { get; } = new(sql);

    public void Dispose() => sql.Dispose();
}
