namespace Protege.Mail.Smtp;

/// <summary>The room that messages in progress share.</summary>
internal sealed class ByteBudget(long bytes)
{
    private long left = bytes;

    public bool TryTake(long count)
    {
        if (Interlocked.Add(ref left, -count) >= 0)
        {
            return true;
        }

        Return(count);
        return false;
    }

    public void Return(long count) => Interlocked.Add(ref left, count);
}
