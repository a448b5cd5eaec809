namespace Protege.Engine.Storage;

/// <param name="MayBeLost">Its file was written by an earlier process, so a power cut may have come between.</param>
internal sealed record RawMail(long Seq, string FileName, bool MayBeLost, byte[] Content);

/// <summary>Copies of the raw messages whose files are not yet known to be on disk.</summary>
internal sealed class RawMailTable(Sql sql)
{
    public void Add(string writer, string fileName, byte[] content, DateTimeOffset dueAt)
    {
        // Behind other copies, this one is due later than the wait that is already set.
        var isFirst = sql.Number($"SELECT 1 FROM raw_mail LIMIT 1") is null;
        sql.Announce(
            isFirst ? Work.RawMail : Work.None,
            $"""
            INSERT INTO raw_mail (writer, file_name, due_at, content) VALUES ({writer}, {fileName}, {dueAt}, {content})
            """);
    }

    /// <summary>Visits the oldest copy. Another writer's is due at once.</summary>
    public void Next(string writer, Func<Due, bool> visit) => sql.While(
        row => visit(Due.Read(row)),
        $"SELECT seq, iif(writer = {writer}, due_at, 0), NULL FROM raw_mail ORDER BY seq LIMIT 1");

    public List<RawMail> Oldest(string writer, int limit) => sql.List(
        row => new RawMail(row.Number(0), row.Text(1), row.Flag(2), row.Bytes(3)),
        $"SELECT seq, file_name, writer <> {writer}, content FROM raw_mail ORDER BY seq LIMIT {limit}");

    public void Forget(long upToSeq) => sql.Execute($"DELETE FROM raw_mail WHERE seq <= {upToSeq}");
}
