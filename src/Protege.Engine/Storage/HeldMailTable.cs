using Protege.Toolkit;

namespace Protege.Engine.Storage;

/// <summary>An unproved message that waits at a closed door. Its raw file has the rest of it.</summary>
/// <param name="Id">Also the id of its run, and that run's message key until it is filed.</param>
/// <param name="IsFiled">It was released, and is among the messages now.</param>
internal sealed record HeldMail(
    string Id, string Fingerprint, string Via, string? EnvelopeFrom, string Sender, bool IsFiled = false);

internal sealed class HeldMailTable(Sql sql)
{
    private static readonly SqlText Select =
        $"SELECT id, fingerprint, via, envelope_from, sender, is_filed FROM held_mail";

    public void Add(HeldMail held, string subject, string text, DateTimeOffset now) => sql.Execute(
        $"""
        INSERT INTO held_mail (id, fingerprint, via, envelope_from, sender, subject, text_body, received_at)
        VALUES ({held.Id}, {held.Fingerprint}, {held.Via}, {held.EnvelopeFrom}, {held.Sender}, {subject}, {text}, {now})
        """);

    public HeldMail? Get(string id) => sql.First(Read, $"{Select} WHERE id = {id}");

    public HeldMail? WithFingerprint(string fingerprint) =>
        sql.First(Read, $"{Select} WHERE fingerprint = {fingerprint}");

    /// <summary>As much as the commands that list and show runs need.</summary>
    public StoredMessage? Preview(string id, int maxChars) => sql.First(
        row => new StoredMessage
        {
            Key = id,
            ThreadId = "",
            Direction = Direction.Inbound,
            Author = Author.Guest,
            MessageId = "",
            Sender = row.Text(0),
            Recipients = [],
            Subject = row.Text(1),
            Text = row.Text(2),
            ReceivedAt = row.Time(3),
            RunId = id,
        },
        $"SELECT sender, subject, substr(text_body, 1, {maxChars}), received_at FROM held_mail WHERE id = {id}");

    /// <summary>How often one owner, and how often anyone, was asked about held mail in the last day.</summary>
    public (long Owner, long All) AskedLastDay(string owner, DateTimeOffset now) => sql.List(
        row => (row.Number(0), row.Number(1)),
        $"""
        SELECT count(*) FILTER (WHERE sender = {owner}), count(*) FROM held_mail
        WHERE asked_at IS NOT NULL AND asked_at > {now.AddDays(-1)}
        """)[0];

    public void NoteAsked(string id, DateTimeOffset now) =>
        sql.Execute($"UPDATE held_mail SET asked_at = {now} WHERE id = {id}");

    /// <summary>Gives the held run the thread, the message and the standing of <paramref name="run"/>.</summary>
    public void NoteFiled(Run run)
    {
        sql.Execute($"UPDATE held_mail SET is_filed = 1, text_body = '' WHERE id = {run.Id}");
        sql.Execute(
            $"""
            UPDATE runs SET thread_id = {run.ThreadId}, message_pk = {run.MessageKey}, is_guest = {run.IsGuest},
              is_authenticated = {run.IsAuthenticated}
            WHERE id = {run.Id}
            """);
    }

    public bool HasReply(string fingerprint) =>
        sql.Number($"SELECT 1 FROM held_mail_replies WHERE fingerprint = {fingerprint}") is not null;

    public void AddReply(string fingerprint, string heldId, bool explained) =>
        sql.Execute($"INSERT INTO held_mail_replies VALUES ({fingerprint}, {heldId}, {explained})");

    public long Explanations(string heldId) =>
        sql.Number($"SELECT count(*) FROM held_mail_replies WHERE held_id = {heldId} AND explained") ?? 0;

    private static HeldMail Read(Row row) =>
        new(row.Text(0), row.Text(1), row.Text(2), row.TextOrNull(3), row.Text(4), row.Flag(5));
}
