namespace Protege.Engine.Actions.Shell;

/// <summary>Lets sandboxed commands run side by side, except one whose plan says that it must run alone.</summary>
internal sealed class CommandTurns
{
    private readonly Lock _state = new();
    private readonly List<Task> _running = [];
    private Task _lastInLine = Task.CompletedTask;

    public async Task<CommandOutcome> RunAsync(
        Func<MountPlan> makePlan, Func<MountPlan, Task<CommandOutcome>> run, CancellationToken cancellation)
    {
        TaskCompletionSource admitsNext = new(TaskCreationOptions.RunContinuationsAsynchronously);
        TaskCompletionSource ended = new(TaskCreationOptions.RunContinuationsAsynchronously);
        Task turn, earlier;
        lock (_state)
        {
            _running.RemoveAll(task => task.IsCompleted);
            (turn, earlier) = (_lastInLine, Task.WhenAll(_running));

            // With the turn itself, so that one who gives up waiting lets nobody jump the line.
            _lastInLine = Task.WhenAll(turn, admitsNext.Task);
            _running.Add(ended.Task);
        }

        try
        {
            await turn.WaitAsync(cancellation);
            var wasAlone = earlier.IsCompleted;
            var plan = makePlan();
            if (!plan.MustRunAlone)
            {
                admitsNext.SetResult();
            }
            else if (!wasAlone)
            {
                await earlier.WaitAsync(cancellation);
                plan = makePlan();
            }

            return await run(plan);
        }
        finally
        {
            ended.SetResult();
            admitsNext.TrySetResult();
        }
    }
}
