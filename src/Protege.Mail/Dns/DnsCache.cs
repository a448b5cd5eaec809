namespace Protege.Mail.Dns;

/// <summary>
/// Keeps replies for their lifetime, and lets callers with one question share one query. Senders choose the names
/// that we look up, so size is bounded: when the young generation is full it becomes the old, and the old is dropped.
/// </summary>
internal sealed class DnsCache(TimeProvider time, int generationBytes = 1 << 20)
{
    private const int EntryBytes = 400;

    private readonly Lock _gate = new();
    private readonly Dictionary<DnsQuestion, Task<DnsReply>> _pending = [];
    private Dictionary<DnsQuestion, Entry> _young = [];
    private Dictionary<DnsQuestion, Entry> _old = [];
    private int _youngBytes;

    public Task<DnsReply> GetAsync(DnsQuestion question, Func<DnsQuestion, Task<DnsReply>> ask)
    {
        lock (_gate)
        {
            if ((_young.TryGetValue(question, out var entry) || _old.TryGetValue(question, out entry))
                && time.GetElapsedTime(entry.Stored) < entry.Lifetime)
            {
                return entry.Reply;
            }

            if (!_pending.TryGetValue(question, out var query))
            {
                _pending[question] = query = Task.Run(() => AskAndKeepAsync(question, ask));
            }

            return query;
        }
    }

    private async Task<DnsReply> AskAndKeepAsync(DnsQuestion question, Func<DnsQuestion, Task<DnsReply>> ask)
    {
        try
        {
            var reply = await ask(question);
            Keep(question, reply);
            return reply;
        }
        finally
        {
            lock (_gate)
            {
                _pending.Remove(question);
            }
        }
    }

    private void Keep(DnsQuestion question, DnsReply reply)
    {
        lock (_gate)
        {
            if (_youngBytes >= generationBytes)
            {
                (_old, _young, _youngBytes) = (_young, [], 0);
            }

            _young[question] = new Entry(Task.FromResult(reply), time.GetTimestamp(), reply.Lifetime);
            _youngBytes += EntryBytes + reply.Size;
        }
    }

    private sealed record Entry(Task<DnsReply> Reply, long Stored, TimeSpan Lifetime);
}
