using Protege.Mail.Timing;

namespace Protege.Engine.Storage;

/// <param name="FiredUntil">Every scheduled time up to this one has been dealt with.</param>
internal sealed record ScheduleRow(
    string Id, string Name, string Schedule, string? Timezone, string PromptPath, string PromptHash, bool Enabled,
    DateTimeOffset? FiredUntil = null)
{
    /// <summary>The tools that its runs use unasked.</summary>
    public IReadOnlyList<string> AllowedTools { get; init; } = [];
}

internal sealed record ScheduleRun(
    string Id, string Status, DateTimeOffset TriggeredAt, string? FailureCategory, string? Error);

/// <summary>Responsibilities and the record of their runs. A record has the id of its run in the queue.</summary>
internal sealed class ScheduleTable(Sql sql)
{
    public List<ScheduleRow> All() => sql.List(
        row => new ScheduleRow(
            row.Text(0),
            row.Text(1),
            row.Text(2),
            row.TextOrNull(3),
            row.Text(4),
            row.Text(5),
            row.Flag(6),
            row.TimeOrNull(7))
        {
            AllowedTools = row.Text(8).Split(' ', StringSplitOptions.RemoveEmptyEntries),
        },
        $"""
        SELECT id, name, schedule, timezone, prompt_path, prompt_hash, enabled, fired_until, allowed_tools
        FROM responsibilities ORDER BY id
        """);

    /// <summary>
    /// A new, changed or newly enabled schedule counts from now, so that it has nothing to catch up on.
    /// </summary>
    /// <remarks>A time more than three hours ahead was left by a wrong clock, and is forgotten.</remarks>
    public void Upsert(string personaId, ScheduleRow row, DateTimeOffset now) => sql.Execute(
        $"""
        INSERT INTO responsibilities (id, persona_id, name, schedule, timezone, prompt_path, prompt_hash, enabled,
          created_at, updated_at, fired_until, allowed_tools)
        VALUES ({row.Id}, {personaId}, {row.Name}, {row.Schedule}, {row.Timezone}, {row.PromptPath}, {row.PromptHash},
          {row.Enabled}, {IsoTime.Format(now)}, {IsoTime.Format(now)}, {now}, {string.Join(' ', row.AllowedTools)})
        ON CONFLICT (id) DO UPDATE
        SET name = {row.Name}, schedule = {row.Schedule}, timezone = {row.Timezone}, prompt_path = {row.PromptPath},
          prompt_hash = {row.PromptHash}, enabled = {row.Enabled}, updated_at = {IsoTime.Format(now)},
          allowed_tools = excluded.allowed_tools,
          fired_until = iif(enabled AND schedule = {row.Schedule} AND timezone IS {row.Timezone}
            AND fired_until < {now} + 3 * 3600000, fired_until, {now})
        """);

    public bool Disable(string id, DateTimeOffset now) =>
        sql.Execute(
            $"""
            UPDATE responsibilities SET enabled = 0, allowed_tools = '', updated_at = {IsoTime.Format(now)}
            WHERE id = {id} AND enabled
            """) > 0;

    public void MarkFired(string id, DateTimeOffset until) =>
        sql.Execute($"UPDATE responsibilities SET fired_until = {until} WHERE id = {id}");

    public bool IsUnderWay(string id) => sql.Number(
        $"""
        SELECT 1 FROM responsibility_runs INDEXED BY idx_responsibility_runs_status_triggered
        WHERE status IN ('queued', 'running') AND responsibility_id = {id}
        """) is not null;

    public void AddRun(string personaId, ScheduleRow row, string runId, StoredMessage? prompt, DateTimeOffset now) =>
        sql.Execute(
            $"""
            INSERT INTO responsibility_runs (id, responsibility_id, persona_id, status, triggered_at, thread_id,
              inbound_message_id, prompt_path_at_run, prompt_hash_at_run, prompt_snapshot)
            VALUES ({runId}, {row.Id}, {personaId}, iif({prompt?.ThreadId} IS NULL, 'skipped_overlap', 'queued'),
              {IsoTime.Format(now)}, {prompt?.ThreadId}, {prompt?.MessageId}, {row.PromptPath}, {row.PromptHash},
              {prompt?.Text})
            """);

    public string? ResponsibilityOf(string runId) =>
        sql.Text($"SELECT responsibility_id FROM responsibility_runs WHERE id = {runId}");

    /// <summary>
    /// Marks a responsibility's failed run as queued, unless another is under way. True for any other run.
    /// </summary>
    public bool MayRevive(string runId) =>
        sql.Text($"SELECT responsibility_id FROM responsibility_runs WHERE id = {runId} AND status = 'failed'")
            is not { } id
        || (!IsUnderWay(id)
            && sql.Execute($"UPDATE responsibility_runs SET status = 'queued' WHERE id = {runId}") > 0);

    public void StartRun(string runId, DateTimeOffset now) => sql.Execute(
        $"""
        UPDATE responsibility_runs SET status = 'running', started_at = coalesce(started_at, {IsoTime.Format(now)})
        WHERE id = {runId} AND status IN ('queued', 'running')
        """);

    public void FinishRun(string runId, string? failureCategory, string? error, DateTimeOffset now) => sql.Execute(
        $"""
        UPDATE responsibility_runs
        SET status = iif({failureCategory} IS NULL, 'succeeded', 'failed'), failure_category = {failureCategory},
          error_message = {error}, finished_at = {IsoTime.Format(now)}
        WHERE id = {runId}
        """);

    public ScheduleRun? LastRun(string id) => sql.First(
        row => new ScheduleRun(row.Text(0), row.Text(1), row.IsoTime(2), row.TextOrNull(3), row.TextOrNull(4)),
        $"""
        SELECT id, status, triggered_at, failure_category, error_message FROM responsibility_runs
        WHERE responsibility_id = {id} ORDER BY triggered_at DESC, rowid DESC LIMIT 1
        """);
}
