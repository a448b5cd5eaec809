namespace Protege.Engine.Storage;

/// <summary>The latest version of a calendar event that the agent has sent.</summary>
/// <param name="Sequence">Grows with each change, so that calendars know the latest (RFC 5546, 2.1.4).</param>
/// <param name="MadeFor">The <see cref="Run.SenderKey"/> of the guest whose run made it; null for an owner's.</param>
internal sealed record SentEvent(
    string Uid,
    int Sequence,
    string Title,
    DateTimeOffset Start,
    DateTimeOffset End,
    string? Location,
    string? Description,
    string? MadeFor);

/// <param name="Sequence">The last version that they were sent.</param>
/// <param name="ThreadId">Where their answer belongs.</param>
internal sealed record EventAttendee(string Address, int Sequence, bool IsCancelled, string ThreadId);

internal sealed class EventTable(Sql sql)
{
    public SentEvent? Get(string uid) => sql.First(
        row => new SentEvent(
            row.Text(0), row.Count(1), row.Text(2), row.Time(3), row.Time(4), row.TextOrNull(5), row.TextOrNull(6),
            row.TextOrNull(7)),
        $"""
        SELECT uid, sequence, title, starts_at, ends_at, location, description, made_for FROM events WHERE uid = {uid}
        """);

    public List<EventAttendee> Attendees(string uid) => sql.List(
        row => new EventAttendee(row.Text(0), row.Count(1), row.Flag(2), row.Text(3)),
        $"SELECT address, sequence, is_cancelled, thread_id FROM event_attendees WHERE uid = {uid}");

    public string? ThreadOf(string uid, string attendee) =>
        sql.Text($"SELECT thread_id FROM event_attendees WHERE uid = {uid} AND address = {attendee}");

    public void Save(SentEvent sent, IEnumerable<EventAttendee> told)
    {
        sql.Execute(
            $"""
            INSERT OR REPLACE INTO events VALUES ({sent.Uid}, {sent.Sequence}, {sent.Title}, {sent.Start}, {sent.End},
              {sent.Location}, {sent.Description}, {sent.MadeFor})
            """);
        foreach (var attendee in told)
        {
            sql.Execute(
                $"""
                INSERT OR REPLACE INTO event_attendees VALUES ({sent.Uid}, {attendee.Address},
                  {attendee.Sequence}, {attendee.IsCancelled}, {attendee.ThreadId})
                """);
        }
    }
}
