namespace Protege.Testing;

public static class FakeClock
{
    /// <summary>Moves a clock in steps until a task ends, for timers that another thread has yet to set.</summary>
    public static async Task<T> WhileAdvancing<T>(this Task<T> task, Action<TimeSpan> advance, TimeSpan step)
    {
        await Eventually.True(() =>
        {
            advance(task.IsCompleted ? TimeSpan.Zero : step);
            return task.IsCompleted;
        });
        return await task;
    }
}
