using Protege.Mail.Timing;

namespace Protege.Engine.Storage;

internal enum StepKind
{
    /// <summary>An answer of the model.</summary>
    Turn,

    /// <summary>A tool call began. Its JSON is <c>{"input": …}</c>.</summary>
    Call,
    Result,
}

/// <param name="IsReply">It belongs to the gateway's own mailing of a final text, and no model asked for it.</param>
internal sealed record JournalStep(
    int Number, StepKind Kind, string Json, string ToolName = "", string CallId = "", bool IsReply = false)
{
    /// <summary>For a turn: the run held text that no owner wrote when the model was asked.</summary>
    public bool WasExposed { get; init; } = true;

    /// <summary>For a turn: the run held something that the thread's other people have not seen.</summary>
    public bool WasPrivate { get; init; } = true;
}

/// <summary>
/// The steps of runs. Tool steps live in the original's table, so one reader serves old and new history.
/// </summary>
internal sealed class JournalTable(Sql sql)
{
    public void Add(Run run, string messageId, JournalStep step, DateTimeOffset now)
    {
        if (step.Kind == StepKind.Turn)
        {
            sql.Execute(
                $"""
                INSERT INTO run_turns
                VALUES ({run.Seq}, {step.Number}, {step.Json}, {step.IsReply}, {step.WasExposed}, {step.WasPrivate})
                """);
            return;
        }

        sql.Execute(
            $"""
            INSERT INTO thread_tool_events
            VALUES ({Ids.NewKey()}, {run.ThreadId}, {messageId}, {run.Id}, {step.Number},
              {(step.Kind == StepKind.Call ? "tool_call" : "tool_result")}, {step.ToolName}, {step.CallId}, {step.Json},
              {IsoTime.Format(now)}, {step.IsReply})
            """);
    }

    public List<JournalStep> Steps(Run run, string messageId, int after = 0) => sql.List(
        Read,
        $"""
        SELECT step, 'turn', reply_json, '', '', is_reply, was_exposed, was_private FROM run_turns
        WHERE run_seq = {run.Seq} AND step > {after}
        UNION ALL
        SELECT step_index, event_type, payload_json, tool_name, tool_call_id, is_reply, 1, 1 FROM thread_tool_events
        WHERE thread_id = {run.ThreadId} AND parent_message_id = {messageId} AND run_id = {run.Id}
          AND step_index > {after}
        ORDER BY 1
        """);

    /// <summary>The first tool steps taken for a message, with their JSON cut short.</summary>
    public List<JournalStep> ToolSteps(StoredMessage message, int maxChars, int limit) => sql.List(
        Read,
        $"""
        SELECT step_index, event_type, substr(payload_json, 1, {maxChars}), tool_name, tool_call_id, is_reply, 1, 1
        FROM thread_tool_events AS e
        WHERE thread_id = {message.ThreadId} AND parent_message_id = {message.MessageId}
          AND iif({message.RunId} IS NULL,
            NOT EXISTS (SELECT 1 FROM runs WHERE id = e.run_id), run_id = {message.RunId})
        ORDER BY run_id, step_index LIMIT {limit}
        """);

    private static JournalStep Read(Row row) => new(
        row.Count(0),
        row.Text(1) switch { "turn" => StepKind.Turn, "tool_call" => StepKind.Call, _ => StepKind.Result },
        row.Text(2), row.Text(3), row.Text(4), row.Flag(5))
    {
        WasExposed = row.Flag(6),
        WasPrivate = row.Flag(7),
    };
}
