using Microsoft.Data.Sqlite;
using Protege.Mail.Timing;

namespace Protege.Engine.Storage;

/// <summary>
/// Brings a database to the present schema in one transaction. A released script is never edited; add one.
/// </summary>
internal static class Migrations
{
    private const string Baseline = "0005_baseline.sql";

    // The baseline script stands for all of these, and completes a database that has only some of them.
    private static readonly string[] Originals =
    [
        "0001_initial.sql", "0002_scheduler_index_and_runs.sql", "0003_scheduler_run_outcomes_and_failure_category.sql",
        "0004_thread_tool_events.sql", "0005_memory_synthesis_state.sql",
    ];

    private static readonly string[] Ours =
        ["0006_durable_runs.sql", "0007_deferred_upkeep.sql", "0008_notes_and_marks.sql", "0009_orders.sql"];

    public static Sql Open(string path, DateTimeOffset now)
    {
        if (!File.Exists(path))
        {
            PrivateFiles.CreateEmpty(path);
        }

        Sql sql = new(path, SqliteOpenMode.ReadWrite);
        try
        {
            var missing = Missing(sql, path);

            // A message touches a page of many indexes, and each is written whole. The size is fixed once
            // a file has tables.
            sql.Script("PRAGMA page_size = 2048; PRAGMA journal_mode = WAL");
            if (missing.Count > 0)
            {
                Apply(sql, path, now);
            }

            return sql;
        }
        catch
        {
            sql.Dispose();
            throw;
        }
    }

    public static bool IsCurrent(Sql sql, string path) => Missing(sql, path).Count == 0;

    private static void Apply(Sql sql, string path, DateTimeOffset now)
    {
        sql.Script("BEGIN IMMEDIATE");

        // Another process may have migrated while this one waited for the lock.
        var missing = Missing(sql, path);
        if (missing.Exists(Originals.Contains))
        {
            CompleteBaseline(sql, hasOldRunTable: !missing.Contains(Originals[1]) && missing.Contains(Originals[2]));
        }

        foreach (var name in missing)
        {
            if (Ours.Contains(name))
            {
                sql.Script(Script(name));
            }

            sql.Execute($"INSERT INTO _protege_migrations (name, executed_at) VALUES ({name}, {IsoTime.Format(now)})");
        }

        sql.Script("COMMIT");
    }

    private static void CompleteBaseline(Sql sql, bool hasOldRunTable)
    {
        const string Columns = """
            id, responsibility_id, persona_id, status, triggered_at, started_at, finished_at, thread_id, inbound_message_id,
            outbound_message_id, error_message, prompt_path_at_run, prompt_hash_at_run, prompt_snapshot
            """;

        // Early databases allow fewer run states, and SQLite cannot alter a CHECK constraint.
        sql.Script(hasOldRunTable
            ? $"""
              CREATE TEMP TABLE early_runs AS SELECT * FROM responsibility_runs;
              DROP TABLE responsibility_runs;
              {Script(Baseline)}
              INSERT INTO responsibility_runs ({Columns}) SELECT {Columns} FROM early_runs;
              DROP TABLE early_runs;
              """
            : Script(Baseline));
    }

    private static List<string> Missing(Sql sql, string path)
    {
        var applied = sql.Number($"SELECT 1 FROM sqlite_master WHERE name = '_protege_migrations'") is null
            ? []
            : sql.List(row => row.Text(0), $"SELECT name FROM _protege_migrations");
        List<string> missing = [.. Originals, .. Ours];
        foreach (var name in applied)
        {
            if (!missing.Remove(name))
            {
                throw new StorageException(
                    $"{path} was written by a later release (it has migration \"{name}\") and was left untouched. "
                    + "Upgrade Protege.");
            }
        }

        return missing;
    }

    private static string Script(string name)
    {
        using StreamReader reader = new(typeof(Migrations).Assembly.GetManifestResourceStream($"schema/{name}")
            ?? throw new InvalidOperationException($"The migration {name} is not embedded."));
        return reader.ReadToEnd();
    }
}
