using Microsoft.Data.Sqlite;
using Protege.Engine.Storage;

namespace Protege.Engine.Tests.Storage;

public sealed class SqlTests : IDisposable
{
    private static readonly SqlText TwoRows = $"VALUES (1), (2)";

    private readonly Sql _sql = new(":memory:", SqliteOpenMode.Memory);

    [Fact]
    public void Values_come_back_as_they_were_bound()
    {
        string?[] texts = [null, "", "a\0b", "Grüße 🐦", new('ü', 100_000)];
        byte[][] blobs = [[], [0, 255, 0]];
        var time = DateTimeOffset.FromUnixTimeMilliseconds(1_800_000_000_123);

        Assert.Equal(texts, texts.Select(text => _sql.Text($"SELECT {text}")));
        Assert.Equal(blobs, blobs.Select(blob => _sql.First(
            row => row.Bytes(0),
            $"SELECT {blob} WHERE {blob} NOT NULL")));
        Assert.Equal("a\uFFFD", _sql.Text($"SELECT {"a\uD83D"}"));
        Assert.Equal(
            [(long.MinValue, true, time, null)],
            _sql.List(
                row => (row.Number(0), row.Flag(1), row.Time(2), row.TimeOrNull(3)),
                $"SELECT {long.MinValue}, {true}, {time}, NULL"));
    }

    [Fact]
    public void A_statement_works_again_after_a_failure_and_after_an_early_stop()
    {
        static SqlText Insert(int number) => $"INSERT INTO t VALUES ({number})";
        _sql.Script("CREATE TABLE t (n UNIQUE)");
        _sql.Execute(Insert(1));

        Assert.Contains("UNIQUE", Assert.Throws<SqliteException>(() => _sql.Execute(Insert(1))).Message);
        Assert.Throws<FormatException>(() => _sql.While(_ => throw new FormatException(), TwoRows));

        Assert.Equal(1, _sql.Execute(Insert(2)));
        Assert.Equal((1, 1), (_sql.Number(TwoRows), _sql.Number(TwoRows)));
        Assert.Equal(0, _sql.Execute($"DELETE FROM t WHERE n = 3"));
    }

    [Fact]
    public void What_would_go_wrong_in_silence_is_refused()
    {
        Assert.Throws<ArgumentException>(() => _sql.Execute($"SELECT 1; SELECT 2"));
        Assert.Throws<ArgumentException>(() => _sql.Execute($"SELECT '{"quoted"}'"));
        Assert.Throws<InvalidOperationException>(() => _sql.List(_ => _sql.Number(TwoRows), TwoRows));
    }

    [Fact]
    public void A_value_is_never_read_as_SQL_and_a_spliced_part_keeps_its_values_in_order()
    {
        const string Hostile = "'); DROP TABLE t; --";
        SqlText middle = $"{Hostile} || {"?"}";

        Assert.Equal($"<{Hostile}?>", _sql.Text($"SELECT {"<"} || {middle} || {">"}"));
    }

    [Fact]
    public void Only_a_script_can_be_given_as_a_plain_string()
    {
        var takingStrings = typeof(Sql).GetMethods()
            .Where(method => method.GetParameters().Any(parameter => parameter.ParameterType == typeof(string)));

        Assert.Equal([nameof(Sql.Script)], takingStrings.Select(method => method.Name));
    }

    public void Dispose() => _sql.Dispose();
}
