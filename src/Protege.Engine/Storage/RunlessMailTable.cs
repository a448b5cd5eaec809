namespace Protege.Engine.Storage;

/// <summary>A message that is stored and starts no run, as the hourly limit counts it.</summary>
internal sealed record RunlessMail(string Sender, bool IsAuthenticated, bool IsOwner);

internal sealed class RunlessMailTable(Sql sql)
{
    /// <summary>Forgets what is not of the last hour, and counts the rest.</summary>
    public (long FromSender, long FromNonOwners) LastHour(RunlessMail like, DateTimeOffset now)
    {
        // A row from well after now was written before the clock was set back.
        sql.Execute(
            $"DELETE FROM runless_mail WHERE received_at NOT BETWEEN {now.AddHours(-1)} AND {now.AddMinutes(5)}");
        return (
            sql.Number(
                $"SELECT count(*) FROM runless_mail WHERE sender = {like.Sender} AND is_authenticated = {like.IsAuthenticated}")
                ?? 0,
            sql.Number($"SELECT count(*) FROM runless_mail WHERE NOT is_owner") ?? 0);
    }

    public void Add(RunlessMail mail, DateTimeOffset now) =>
        sql.Execute($"INSERT INTO runless_mail VALUES ({mail.Sender}, {mail.IsAuthenticated}, {mail.IsOwner}, {now})");
}
