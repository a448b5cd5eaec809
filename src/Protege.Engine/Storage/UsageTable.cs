using System.Globalization;

namespace Protege.Engine.Storage;

internal sealed record UsageRow(string Day, string Sender, long Requests, long InputTokens, long OutputTokens);

/// <summary>Model requests and tokens by UTC day and sender.</summary>
internal sealed class UsageTable(Sql sql)
{
    public static string DayOf(DateTimeOffset time) =>
        time.UtcDateTime.ToString("yyyy-MM-dd", CultureInfo.InvariantCulture);

    public void Add(string sender, long inputTokens, long outputTokens, DateTimeOffset now) => sql.Execute(
        $"""
        INSERT INTO usage VALUES ({DayOf(now)}, {sender}, 1, {inputTokens}, {outputTokens}) ON CONFLICT DO UPDATE
        SET requests = requests + 1, input_tokens = input_tokens + {inputTokens},
          output_tokens = output_tokens + {outputTokens}
        """);

    public void AddForGuest(string guest, long tokens, DateTimeOffset now) => sql.Execute(
        $"""
        INSERT INTO guest_usage VALUES ({DayOf(now)}, {guest}, {tokens})
        ON CONFLICT DO UPDATE SET tokens = tokens + excluded.tokens
        """);

    public List<(string Guest, long Tokens)> GuestsOn(DateTimeOffset day) =>
        sql.List(
            row => (row.Text(0), row.Number(1)), $"SELECT guest, tokens FROM guest_usage WHERE day = {DayOf(day)}");

    public long TokensOn(DateTimeOffset day) =>
        sql.Number($"SELECT sum(input_tokens + output_tokens) FROM usage WHERE day = {DayOf(day)}") ?? 0;

    public List<UsageRow> Since(DateTimeOffset day) => sql.List(
        row => new UsageRow(row.Text(0), row.Text(1), row.Number(2), row.Number(3), row.Number(4)),
        $"SELECT day, sender, requests, input_tokens, output_tokens FROM usage WHERE day >= {DayOf(day)}");
}
