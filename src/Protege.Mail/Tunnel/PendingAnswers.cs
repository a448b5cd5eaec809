using Protege.Mail.Smtp;

namespace Protege.Mail.Tunnel;

/// <summary>The streams sent on one link that still wait for the other end's answer.</summary>
/// <param name="whenLost">The answer to all of them once the link is gone.</param>
internal sealed class PendingAnswers(SmtpAnswer whenLost, TimeProvider time)
{
    private readonly Lock _gate = new();
    private readonly Dictionary<string, TaskCompletionSource<SmtpAnswer>> _waiting = [];
    private bool _lost;

    /// <summary>Sends a stream and waits for its answer. Null means silence.</summary>
    public async Task<SmtpAnswer?> AskAsync(
        string streamId, Func<Task<bool>> send, TimeSpan patience, CancellationToken cancellation)
    {
        var answer = new TaskCompletionSource<SmtpAnswer>(TaskCreationOptions.RunContinuationsAsynchronously);
        lock (_gate)
        {
            if (_lost)
            {
                return whenLost;
            }

            _waiting.Add(streamId, answer);
        }

        try
        {
            return await send() ? await answer.Task.WaitAsync(patience, time, cancellation) : whenLost;
        }
        catch (TimeoutException)
        {
            return null;
        }
        finally
        {
            lock (_gate)
            {
                _waiting.Remove(streamId);
            }
        }
    }

    /// <summary>An answer that nobody waits for any more is ignored.</summary>
    public void Answer(string streamId, SmtpAnswer answer)
    {
        lock (_gate)
        {
            _waiting.GetValueOrDefault(streamId)?.TrySetResult(answer);
        }
    }

    public void LoseLink()
    {
        lock (_gate)
        {
            _lost = true;
            foreach (var answer in _waiting.Values)
            {
                answer.TrySetResult(whenLost);
            }
        }
    }
}
