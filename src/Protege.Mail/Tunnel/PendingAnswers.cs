using Protege.Mail.Smtp;

namespace Protege.Mail.Tunnel;

/// <summary>The streams sent on one link that still wait for the other end's answer.</summary>
/// <param name="whenLost">The answer to all of them once the link is gone.</param>
internal sealed class PendingAnswers(SmtpAnswer whenLost, TimeProvider time)
{
    private readonly Lock gate = new();
    private readonly Dictionary<string, TaskCompletionSource<SmtpAnswer>> waiting = [];
    private bool lost;

    /// <summary>Sends a stream and waits for its answer. Null means silence.</summary>
    public async Task<SmtpAnswer?> AskAsync(
        string streamId, Func<Task<bool>> send, TimeSpan patience, CancellationToken cancellationToken)
    {
        var answer = new TaskCompletionSource<SmtpAnswer>(TaskCreationOptions.RunContinuationsAsynchronously);
        lock (gate)
        {
            if (lost)
            {
                return whenLost;
            }

            waiting.Add(streamId, answer);
        }

        try
        {
            return await send() ? await answer.Task.WaitAsync(patience, time, cancellationToken) : whenLost;
        }
        catch (TimeoutException)
        {
            return null;
        }
        finally
        {
            lock (gate)
            {
                waiting.Remove(streamId);
            }
        }
    }

    /// <summary>An answer that nobody waits for any more is ignored.</summary>
    public void Answer(string streamId, SmtpAnswer answer)
    {
        lock (gate)
        {
            waiting.GetValueOrDefault(streamId)?.TrySetResult(answer);
        }
    }

    public void LoseLink()
    {
        lock (gate)
        {
            lost = true;
            foreach (var answer in waiting.Values)
            {
                answer.TrySetResult(whenLost);
            }
        }
    }
}
