using Protege.Engine.Gateway;
using Protege.Engine.Gateway.Outbound;
using Protege.Engine.Gateway.Queues;
using Protege.Engine.Harness.Trust;
using Protege.Engine.Storage;
using Protege.Engine.Workspace;
using Protege.Toolkit;

namespace Protege.Engine.Harness;

/// <summary>Takes a run from the queue, and commits how it ended or when it goes on.</summary>
/// <param name="onlyThread">Leaves all other threads to the gateway.</param>
internal sealed class RunWorker(EngineContext context, HarnessParts parts, string? onlyThread) : IDueWork
{
    private const int MostInterruptions = 20;
    private static readonly TimeSpan Instant = TimeSpan.FromMilliseconds(250);
    private static readonly TimeSpan TellAdminAfter = TimeSpan.FromMinutes(30);
    private static readonly TimeSpan GiveUpAfter = TimeSpan.FromDays(1);

    public Work Kind => Work.Runs;

    public QueueWidth Width => new(
        InAll: context.Settings.Inference.MaxConcurrentRuns, PerPersona: int.MaxValue,
        PerLane: context.Settings.System.Scheduler.MaxGlobalConcurrentRuns);

    public void Next(Tables tables, Func<Due, bool> visit) => tables.Runs.Next(onlyThread, context.WorkSince, visit);

    public async Task WorkAsync(Database database, Due item, Shutdown shutdown)
    {
        if (context.Settings.Personas.ById(database.PersonaId) is not { } persona)
        {
            return;
        }

        var (run, steps) = database.Read(tables =>
        {
            var stored = tables.Runs.Get(item.Seq)
                ?? throw new StorageException($"Run {item.Seq} has vanished from {database.Path}.");
            var message = tables.Messages.Get(stored.MessageKey);
            return (
                new ActiveRun(context, database, persona, stored, message, tables.Threads.ExposureOf(stored.ThreadId)),
                tables.Journal.Steps(stored, message.MessageId));
        });

        LogStart(run, isResumed: steps.Count > 0);
        Journal journal = new(run, steps);
        TaskCompletionSource over = new();
        var marked = MarkRunningAsync(run, over.Task);
        var ended = await DriveAsync(run, journal, shutdown);
        over.SetResult();
        await marked;
        await journal.CommitAsync(shutdown.Forced);
        ended?.Invoke();
    }

    /// <summary>Attaches the run's next state to the journal, and returns what to log once that is committed.</summary>
    private async Task<Action?> DriveAsync(ActiveRun run, Journal journal, Shutdown shutdown)
    {
        try
        {
            if (run.Run.Interruptions >= MostInterruptions)
            {
                throw new RunFailedException(
                    FailureCategory.Unknown,
                    $"The gateway died {run.Run.Interruptions} times at the same step of this run.");
            }

            return await new ToolLoop(parts, run, journal).RunAsync(shutdown) switch
            {
                LoopEnd.Done => Succeed(run, journal),
                LoopEnd.OutOfBudget => AwaitBudget(run, journal),
                LoopEnd.Stopping => Pause(run, journal, DateTimeOffset.UnixEpoch, null),
                _ => AwaitApproval(run, journal),
            };
        }
        catch (OperationCanceledException) when (shutdown.Begun.IsCancellationRequested)
        {
            return Pause(run, journal, DateTimeOffset.UnixEpoch, null);
        }
        catch (ProviderException error) when (error.IsTemporary)
        {
            return TryLater(run, journal, error);
        }
        catch (Exception error) when (error is StorageException or IOException)
        {
            context.LogError(run.Persona.PersonaId, error);
            return TryLater(run, journal, error);
        }
        catch (Exception error)
        {
            var category = error switch
            {
                RunFailedException failed => failed.Category,
                WorkspaceException or ProviderException { Status: 401 or 403 or 404 } => FailureCategory.Config,
                ProviderException => FailureCategory.Runtime,
                _ => FailureCategory.Unknown,
            };
            return Fail(run, journal, category, error.Message);
        }
    }

    private Action Succeed(ActiveRun run, Journal journal)
    {
        // Guests' runs are not summarised: they could spend the budget on upkeep that only owners' runs read.
        var isSummarised =
            !run.Run.IsGuest && context.Settings.Manifest.Hooks.Any(hook => hook.Enabled) && !parts.Models.IsOffline;
        Finish(run, journal, null, null);
        if (isSummarised)
        {
            journal.Attach(tables => tables.Summaries.MarkAnswered(run.Run.ThreadId, run.Message.Exchange));
        }

        return () =>
        {
            run.Log("harness.inference.completed", ("responseMessageId", run.LastSentId), ("answered", run.IsAnswered));
            LogForScheduler(run, "completed");
        };
    }

    private Action Fail(ActiveRun run, Journal journal, string category, string reason)
    {
        Finish(run, journal, category, reason);
        Tell(run, journal, new(
            run.Run.Source == RunSource.Responsibility ? AlertTitle.ResponsibilityFailed : AlertTitle.RunFailed,
            $"From: {run.Message.Sender}\nSubject: {run.Message.Subject}\nFailure ({category}): {reason}\n"
                + $"Continue it with: protege runs retry {run.Run.Id}",
            context.Now));
        return () =>
        {
            run.LogError("harness.inference.failed", ("failureCategory", category), ("message", reason.Clip(1000)));
            LogForScheduler(run, "failed", category, reason.Clip(1000));
        };
    }

    private Action? TryLater(ActiveRun run, Journal journal, Exception error)
    {
        // Read afresh: an answer earlier in this turn at the worker ended the last series of failures.
        var stored = run.Database.Read(tables => tables.Runs.Get(run.Run.Seq)) ?? run.Run;
        var now = context.Now;
        var failingFor = now - (stored.FailingSince ?? now);
        if (failingFor >= GiveUpAfter && stored.Failures >= Backoff.FewestAttempts)
        {
            return Fail(run, journal, FailureCategory.Runtime, $"It kept failing for a day. {error.Message}");
        }

        if (failingFor >= TellAdminAfter && stored.Failures >= Backoff.FewestAttempts && error is ProviderException)
        {
            Tell(run, journal, new(
                AlertTitle.ProviderDown, $"{error.Message}\nMail is still accepted, and each run is retried for a day.",
                now,
                $"provider:{UsageTable.DayOf(now)}"));
        }

        journal.Attach(tables => tables.Runs.CountFailure(run.Run, now));
        return Pause(
            run,
            journal,
            now + Backoff.Provider.After(stored.Failures, atLeast: (error as ProviderException)?.RetryAfter),
            error.Message);
    }

    private Action? AwaitBudget(ActiveRun run, Journal journal)
    {
        if (parts.Budget.TakeAlert() is { } alert)
        {
            journal.Attach(tables => tables.Alerts.Add(alert));
        }

        return Pause(run, journal, parts.Budget.SpentUntil() ?? context.Now, "The daily token budget is spent.");
    }

    private static Action? AwaitApproval(ActiveRun run, Journal journal)
    {
        journal.Attach(tables => ApprovalRequests.Suspend(tables, run.Run));
        return null;
    }

    private static Action? Pause(ActiveRun run, Journal journal, DateTimeOffset until, string? reason)
    {
        journal.Attach(tables => tables.Runs.Pause(run.Run, RunStatus.Queued, until, reason));
        return reason is null
            ? null
            : () => run.Log("harness.inference.deferred", ("until", Sql.Iso(until)), ("message", reason.Clip(500)));
    }

    private void Finish(ActiveRun run, Journal journal, string? category, string? reason)
    {
        var (now, answer) = (context.Now, journal.Answer);
        journal.Attach(tables => tables.Runs.Finish(run.Run, answer, reason, now));
        if (run.Run.Source == RunSource.Responsibility)
        {
            journal.Attach(tables => tables.Schedules.FinishRun(run.Run.Id, category, reason, now));
        }

        context.Metrics.RunEnded(now - run.Run.CreatedAt, succeeded: reason is null);
    }

    private static void Tell(ActiveRun run, Journal journal, Alert alert)
    {
        if (!Letter.StemsFromAlert(run.Message))
        {
            journal.Attach(tables => tables.Alerts.Add(alert));
        }
    }

    /// <summary>No step depends on the mark, so a run that is over in an instant is spared its commit.</summary>
    private async Task MarkRunningAsync(ActiveRun run, Task over)
    {
        if (run.Run.Source == RunSource.Responsibility)
        {
            await context.TryWriteAsync(run.Database, tables => tables.Schedules.StartRun(run.Run.Id, context.Now));
        }

        await over.WaitAsync(Instant, context.Time).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        if (!over.IsCompleted)
        {
            await context.TryWriteAsync(run.Database, tables => tables.Runs.Start(run.Run));
        }
    }

    private static void LogStart(ActiveRun run, bool isResumed)
    {
        LogForScheduler(run, "claimed");
        LogForScheduler(run, "started");
        run.Log("harness.inference.started", ("resumed", isResumed ? true : null), ("guest", run.Run.IsGuest ? true : null));
    }

    private static void LogForScheduler(ActiveRun run, string what, string? category = null, string? reason = null)
    {
        if (run.Run.Source == RunSource.Responsibility)
        {
            var id = run.Database.Read(tables => tables.Schedules.ResponsibilityOf(run.Run.Id));
            ReadOnlySpan<(string, object?)> fields =
            [
                ("runId", run.Run.Id), ("responsibilityId", id), ("responseMessageId", run.LastSentId),
                ("failureCategory", category), ("errorMessage", reason),
            ];
            if (category is null)
            {
                run.Log($"scheduler.run.{what}", fields);
            }
            else
            {
                run.LogError($"scheduler.run.{what}", fields);
            }
        }
    }
}
