namespace Protege.Engine.Storage;

/// <summary>How much a copy of a message counted for when it came. The numbers are stored.</summary>
internal enum Weight
{
    Unproved = 0,

    /// <summary>Proved, but of a kind that starts no run.</summary>
    Runless = 1,

    /// <summary>It started a run, but was marked as automated or could have been garbled.</summary>
    Limited = 2,
    Full = 3,
}

/// <summary>The signatures that have been seen, each under the sender whom it proved.</summary>
internal sealed class SignatureTable(Sql sql)
{
    public bool HasAny(IEnumerable<string> ids, string sender, Weight atLeast) => ids.Any(id =>
        sql.Number($"SELECT 1 FROM seen_signatures WHERE id = {id} AND sender = {sender} AND weight >= {(int)atLeast}")
            is not null);

    public void Add(IEnumerable<string> ids, string sender, Weight weight)
    {
        foreach (var id in ids)
        {
            sql.Execute(
                $"""
                INSERT INTO seen_signatures VALUES ({id}, {sender}, {(int)weight})
                ON CONFLICT DO UPDATE SET weight = max(weight, excluded.weight)
                """);
        }
    }
}
