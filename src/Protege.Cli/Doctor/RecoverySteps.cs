using System.Globalization;

namespace Protege.Cli.Doctor;

/// <summary>How to get a persona with a damaged database served again. A test runs the commands as printed.</summary>
internal static class RecoverySteps
{
    /// <param name="database">The file's path from the workspace.</param>
    public static string For(string database, DateTimeOffset now)
    {
        var folder = database[..database.LastIndexOf('/')];
        var aside = string.Create(CultureInfo.InvariantCulture, $"{folder}/damaged-{now.UtcDateTime:yyyyMMdd-HHmmss}");

        // The dump of a damaged file ends in a rollback, which would drop the rows that it could read.
        return $"""
            Its persona's mail is deferred. To recover, in the workspace:
            1. Stop the gateway, with `protege gateway stop` or `protege daemon stop`.
            2. Move the file aside, with its log:
                 mkdir {aside} && mv {database}* {aside}/
            3. Do one of these. Working memory, raw mail and attachments are kept in each case.
               Restore it from a backup. What was unfinished then happens again, and later threads are lost:
                 unzip BACKUP.zip {database}
               Or salvage the rows that can still be read, which needs the file's first page to be whole:
                 (umask 077; sqlite3 {aside}/temporal.db .dump | sed '$s/^ROLLBACK.*/COMMIT;/' | sqlite3 {database})
               Or do nothing, and the persona begins again with no threads and no waiting work.
            4. Run `protege doctor` again, and start the gateway.
            """;
    }
}
