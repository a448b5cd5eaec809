using System.Runtime.CompilerServices;
using Protege.Engine.Harness;
using Protege.Engine.Harness.Approvals;
using Protege.Engine.Storage;
using Protege.Engine.Workspace;

namespace Protege.Engine.Gateway.Local;

/// <summary>Something that a run did.</summary>
internal abstract record RunEvent
{
    public sealed record Said(string Text) : RunEvent;

    public sealed record Called(ToolCall Call) : RunEvent;

    public sealed record Returned(string CallId, string ToolName, string Json) : RunEvent;

    public sealed record AskedApproval(ShownCall Call) : RunEvent;

    /// <summary>The provider is down, or the budget is spent.</summary>
    public sealed record Deferred(string Reason, DateTimeOffset Until) : RunEvent;

    /// <param name="Answer">What the run wrote to its sender, else the model's last text.</param>
    public sealed record Ended(Run Run, string Answer) : RunEvent;
}

/// <summary>Tells a run's story from its journal, so that it reads the same whichever process does the work.</summary>
internal static class RunFeed
{
    /// <summary>
    /// All that has happened so far, then the rest as it is committed. Ends with <see cref="RunEvent.Ended"/>.
    /// </summary>
    public static async IAsyncEnumerable<RunEvent> FollowAsync(
        Database database, string runId, [EnumeratorCancellation] CancellationToken cancellation)
    {
        var (step, lastWait) = (0, (RunEvent?)null);
        while (true)
        {
            var changed = database.Changed.Next;

            // The state is read before the steps, so that no step is missed when it says that the run has ended.
            var (state, steps) = database.Read(tables =>
            {
                var run = tables.Runs.Get(runId)
                    ?? throw new StorageException($"There is no run {runId} in {database.Path}.");
                var message = tables.Messages.Get(run.MessageKey);
                return (StateOf(tables, run, message), tables.Journal.Steps(run, message.MessageId, step));
            });
            step = steps.Count > 0 ? steps[^1].Number : step;
            foreach (var happened in steps.SelectMany(Tell))
            {
                yield return happened;
            }

            if (state is not null && state != lastWait)
            {
                yield return lastWait = state;
            }

            if (state is RunEvent.Ended)
            {
                yield break;
            }

            await changed.WaitAsync(cancellation);
        }
    }

    /// <summary>The gateway's own sending of the final text is no part of the story, unless it fails.</summary>
    public static IEnumerable<RunEvent> Tell(JournalStep step) => step switch
    {
        { Kind: StepKind.Turn, IsReply: false } => Tell(ModelReply.Parse(step.Json)),
        { Kind: StepKind.Result } when !step.IsReply || ToolResults.FailureCode(step.Json) is not null =>
            [new RunEvent.Returned(step.CallId, step.ToolName, step.Json)],
        _ => [],
    };

    private static IEnumerable<RunEvent> Tell(ModelReply reply)
    {
        IEnumerable<RunEvent> calls = reply.Calls.Select(call => new RunEvent.Called(call));
        return reply.Text.Length > 0 ? calls.Prepend(new RunEvent.Said(reply.Text)) : calls;
    }

    private static RunEvent? StateOf(Tables tables, Run run, StoredMessage message) => run switch
    {
        { Status: RunStatus.Succeeded or RunStatus.Failed or RunStatus.Cancelled or RunStatus.Held } =>
            new RunEvent.Ended(run, AnswerOf(tables, run, message)),
        { Status: RunStatus.Waiting } when tables.Approvals.PendingFor(run.Id) is { } approval =>
            new RunEvent.AskedApproval(ShownCall.Of(approval, run, message)),
        { Status: RunStatus.Queued, Error: { } reason } when run.DueAt > DateTimeOffset.UnixEpoch =>
            new RunEvent.Deferred(reason, run.DueAt),
        _ => null,
    };

    private static string AnswerOf(Tables tables, Run run, StoredMessage message)
    {
        var sent = tables.Messages.Between(
            run.ThreadId, message.Exchange - 1, message.Exchange, int.MaxValue, limit: 500)
            .FindAll(one => one.Key != message.Key && one.Recipients.Contains(run.Sender, Addressing.Comparer));
        return sent.Count > 0 ? string.Join("\n\n", sent.Select(one => one.Text)) : run.Answer ?? "";
    }
}
