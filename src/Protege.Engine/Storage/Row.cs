using System.Globalization;
using SQLitePCL;

namespace Protege.Engine.Storage;

/// <summary>The current row of a query, by column number.</summary>
internal readonly struct Row(sqlite3_stmt statement)
{
    public string Text(int column) =>
        TextOrNull(column) ?? throw new InvalidOperationException($"Column {column} of a stored row is NULL.");

    public string? TextOrNull(int column) => raw.sqlite3_column_text(statement, column).utf8_to_string();

    public long Number(int column) => raw.sqlite3_column_int64(statement, column);

    public long? NumberOrNull(int column) =>
        raw.sqlite3_column_type(statement, column) == raw.SQLITE_NULL ? null : Number(column);

    public int Count(int column) => checked((int)Number(column));

    public bool Flag(int column) => Number(column) != 0;

    public byte[] Bytes(int column) => raw.sqlite3_column_blob(statement, column).ToArray();

    public DateTimeOffset Time(int column) => DateTimeOffset.FromUnixTimeMilliseconds(Number(column));

    public DateTimeOffset? TimeOrNull(int column) => NumberOrNull(column) is null ? null : Time(column);

    public DateTimeOffset IsoTime(int column) =>
        DateTimeOffset.TryParse(Text(column), CultureInfo.InvariantCulture, DateTimeStyles.AssumeUniversal, out var time)
            ? time
            : DateTimeOffset.UnixEpoch;
}
