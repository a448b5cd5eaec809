namespace Protege.Engine.Storage.Words;

/// <summary>An index in the connection's memory, so that a few texts can be ranked among themselves alone.</summary>
internal static class ScratchIndex
{
    /// <summary>The texts are numbered from 1. The ranking is good until <paramref name="use"/> returns.</summary>
    public static T With<T>(Sql sql, IReadOnlyList<string> texts, Func<Ranking, T> use)
    {
        sql.Execute(
            $"""
            CREATE VIRTUAL TABLE IF NOT EXISTS temp.scratch_words USING fts5 (
              words, content = '', tokenize = "porter unicode61 remove_diacritics 2 categories 'L* N* Co M*'")
            """);
        sql.Execute($"SAVEPOINT scratch");
        try
        {
            foreach (var (index, text) in texts.Index())
            {
                sql.Execute(
                    $"INSERT INTO scratch_words (rowid, words) VALUES ({index + 1}, {SearchText.ForIndex(text)})");
            }

            return use(new(sql, $"scratch_words", texts.Count));
        }
        finally
        {
            sql.Execute($"ROLLBACK TO scratch");
            sql.Execute($"RELEASE scratch");
        }
    }
}
