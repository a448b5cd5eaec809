using Protege.Engine.Queues;
using Protege.Engine.Storage;
using Protege.Engine.Workspace;
using Protege.Toolkit;

namespace Protege.Engine.Harness;

/// <summary>Takes a run from the queue, and commits how it ended or when it goes on.</summary>
/// <param name="onlyThread">Leaves all other threads to the gateway.</param>
internal sealed class RunWorker(EngineContext context, HarnessParts parts, string? onlyThread) : IDueWork
{
    private const int MostInterruptions = 20;
    public Work Kind => Work.Runs;

    public QueueWidth Width => new(
        InAll: context.Settings.Inference.MaxConcurrentRuns, PerPersona: int.MaxValue,
        PerLane: context.Settings.System.Scheduler.MaxGlobalConcurrentRuns);

    public void Next(Tables tables, Func<Due, bool> visit) => tables.Runs.Next(onlyThread, madeSince: default, visit);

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

        if (run.Run.Status == RunStatus.Cancelled)
        {
            return;
        }

        LogStart(run, isResumed: steps.Count > 0);
        Journal journal = new(run, steps);
        Action? logEnd;
        await using (RunWatch watch = new(run, shutdown))
        {
            logEnd = await DriveAsync(run, journal, watch.Shutdown);
        }

        if (await journal.TryCommitAsync(shutdown.Forced))
        {
            logEnd?.Invoke();
        }
    }

    private async Task<Action?> DriveAsync(ActiveRun run, Journal journal, Shutdown shutdown)
    {
        RunEnding ending = new(parts, run, journal);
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
                LoopEnd.Done => ending.Succeed(),
                LoopEnd.OutOfBudget => ending.AwaitBudget(),
                LoopEnd.Stopping => ending.Yield(),
                _ => ending.AwaitApproval(),
            };
        }
        catch (OperationCanceledException error) when (error is RunCancelledException || shutdown.Begun.IsCancellationRequested)
        {
            return ending.Yield();
        }
        catch (ProviderException error) when (error.IsTemporary)
        {
            return ending.TryLater(error);
        }
        catch (Exception error) when (error is StorageException or IOException)
        {
            context.LogError(run.Persona.PersonaId, error);
            return ending.TryLater(error);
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
            return ending.Fail(category, error.Message);
        }
    }

    private static void LogStart(ActiveRun run, bool isResumed)
    {
        run.LogForScheduler("claimed");
        run.LogForScheduler("started");
        run.Log("harness.inference.started", ("resumed", isResumed ? true : null), ("guest", run.Run.IsGuest ? true : null));
    }
}
