namespace Protege.Engine.Storage;

internal static class ApprovalStatus
{
    public const string Pending = "pending";
    public const string Approved = "approved";
    public const string Denied = "denied";
    public const string Expired = "expired";
}

/// <summary>A request to allow one call: the one that comes at <paramref name="Step"/> of a run's journal.</summary>
/// <param name="Status">One of <see cref="ApprovalStatus"/>.</param>
/// <param name="Note">The reason given with a denial.</param>
internal sealed record Approval(
    string Id, string RunId, int Step, string ToolName, string InputJson, string Reason, DateTimeOffset CreatedAt,
    DateTimeOffset ExpiresAt, string Status = ApprovalStatus.Pending, string? DecidedBy = null, string? Note = null);

internal sealed class ApprovalTable(Sql sql)
{
    private const string Select =
        "SELECT id, run_id, step, tool_name, input_json, reason, created_at, expires_at, status, decided_by, note FROM approvals";

    public void Add(Approval approval) => sql.Execute(
        """
        INSERT INTO approvals (id, run_id, step, tool_name, input_json, reason, created_at, expires_at, status)
        VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7, ?8, ?9)
        """,
        approval.Id, approval.RunId, approval.Step, approval.ToolName, approval.InputJson, approval.Reason,
        approval.CreatedAt, approval.ExpiresAt, approval.Status);

    public Approval? Get(string id) => sql.First(Read, $"{Select} WHERE id = ?1", id);

    public Approval? ForCall(string runId, int step) =>
        sql.First(Read, $"{Select} WHERE run_id = ?1 AND step = ?2", runId, step);

    public Approval? PendingFor(string runId) =>
        sql.First(Read, $"{Select} WHERE run_id = ?1 AND status = 'pending'", runId);

    public List<Approval> WithPrefix(string prefix) =>
        sql.List(Read, $"{Select} WHERE id BETWEEN ?1 AND ?1 || 'z' LIMIT 2", prefix);

    public List<Approval> Pending(DateTimeOffset now) =>
        sql.List(Read, $"{Select} WHERE status = 'pending' AND expires_at > ?1 ORDER BY created_at", now);

    /// <summary>Decides a request and wakes its run. False when it was decided before or has expired.</summary>
    public bool Decide(Approval approval, bool approved, string decidedBy, string? note, DateTimeOffset now)
    {
        var decided = sql.Execute(
            "UPDATE approvals SET status = ?2, decided_by = ?3, note = ?4 WHERE id = ?1 AND status = 'pending' "
                + "AND expires_at > ?5",
            approval.Id, approved ? ApprovalStatus.Approved : ApprovalStatus.Denied, decidedBy, note, now) > 0;
        if (decided)
        {
            new RunTable(sql).Resume(approval.RunId);
        }

        return decided;
    }

    public void ExpireIfDue(string id, DateTimeOffset now) => sql.Execute(
        "UPDATE approvals SET status = ?3 WHERE id = ?1 AND status = 'pending' AND expires_at <= ?2",
        id, now, ApprovalStatus.Expired);

    public bool HasMail(string fingerprint) =>
        sql.Number("SELECT 1 FROM approval_mail WHERE fingerprint = ?1", fingerprint) is not null;

    public void AddMail(
        string fingerprint, string approvalId, string sender, string rawPath, bool explained, DateTimeOffset now) =>
        sql.Execute(
            "INSERT INTO approval_mail VALUES (?1, ?2, ?3, ?4, ?5, ?6)",
            fingerprint,
            approvalId,
            sender,
            rawPath,
            explained,
            now);

    public long Explanations(string approvalId) =>
        sql.Number("SELECT count(*) FROM approval_mail WHERE approval_id = ?1 AND explained", approvalId) ?? 0;

    private static Approval Read(Row row) => new(
        row.Text(0), row.Text(1), row.Count(2), row.Text(3), row.Text(4), row.Text(5), row.Time(6), row.Time(7),
        row.Text(8), row.TextOrNull(9), row.TextOrNull(10));
}
