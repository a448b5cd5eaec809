namespace Protege.Mail.Smtp;

/// <summary>The room that messages in progress share.</summary>
/// <param name="whole">A larger budget of which this one is a part.</param>
internal sealed class ByteBudget(long bytes, ByteBudget? whole = null)
{
    private long _left = bytes;

    public bool TryTake(long count)
    {
        if (Interlocked.Add(ref _left, -count) >= 0 && whole?.TryTake(count) != false)
        {
            return true;
        }

        Interlocked.Add(ref _left, count);
        return false;
    }

    public void Return(long count)
    {
        Interlocked.Add(ref _left, count);
        whole?.Return(count);
    }
}
