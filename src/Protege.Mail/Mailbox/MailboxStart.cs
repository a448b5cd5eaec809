using System.Collections.Immutable;

namespace Protege.Mail.Mailbox;

/// <summary>Finds where to read from when a folder has just been opened.</summary>
internal static class MailboxStart
{
    /// <summary>How long mail can be on its way (RFC 5321 section 4.5.4.1).</summary>
    public static TimeSpan LongestTransit => TimeSpan.FromDays(5);

    /// <summary>The stored cursor itself when it still holds; otherwise a new one, which is yet to be saved.</summary>
    public static async Task<MailboxCursor> FindAsync(
        MailboxCursor? stored, ImapSession session, DateTimeOffset now, CancellationToken cancellation)
    {
        if (stored?.UidValidity == session.UidValidity)
        {
            return stored;
        }

        var lastUid = await session.LastUidAsync(cancellation);
        if (stored is null)
        {
            // Just after the newest message by the server's clock, which may be behind ours.
            var earliest = now - MailboxCursor.Slack;
            var present = (await session.ArrivedSinceAsync(earliest, cancellation)).Where(each => each.Uid <= lastUid);
            var started = present.Select(each => each.Arrived.AddSeconds(1)).DefaultIfEmpty(earliest).Max();
            return MailboxCursor.First(session.UidValidity, lastUid, started);
        }

        // The UIDs mean nothing now, so all that is recent is offered again and the sink drops what it has. A move
        // to another server may have given old mail a new arrival time, but not a new Date.
        var owed = (await session.ArrivedSinceAsync(stored.OwedSince, cancellation))
            .Where(each => each.Uid <= lastUid && !(each.Written < stored.OwedSince - LongestTransit))
            .DistinctBy(each => each.Uid)
            .ToImmutableSortedDictionary(each => each.Uid, each => each.Arrived);
        return stored with { UidValidity = session.UidValidity, LastUid = lastUid, Waiting = owed };
    }
}
