namespace Protege.Engine.Gateway;

/// <summary>
/// Disposes of parts in the reverse of the order in which they were added, every one even when another fails.
/// </summary>
internal sealed class Teardown : IAsyncDisposable
{
    private readonly Stack<Func<ValueTask>> _steps = new();

    public T Own<T>(T part)
        where T : IAsyncDisposable
    {
        _steps.Push(part.DisposeAsync);
        return part;
    }

    public T OwnPlain<T>(T part)
        where T : IDisposable
    {
        _steps.Push(() =>
        {
            part.Dispose();
            return default;
        });
        return part;
    }

    public void Later(Func<ValueTask> step) => _steps.Push(step);

    public async ValueTask DisposeAsync()
    {
        if (_steps.TryPop(out var step))
        {
            try
            {
                await step();
            }
            finally
            {
                await DisposeAsync();
            }
        }
    }
}
