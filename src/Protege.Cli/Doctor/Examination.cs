using Protege.Engine.Logging;
using Protege.Engine.Outbound;
using Protege.Engine.Queues;
using Protege.Engine.Workspace;

namespace Protege.Cli.Doctor;

/// <summary>
/// Runs every check that the readable files allow. It opens no log, and makes or migrates no database.
/// </summary>
internal static class Examination
{
    public static async Task<Report> RunAsync(
        WorkspacePaths paths, bool online, TimeProvider time, CancellationToken cancellation)
    {
        if (!paths.IsInitialized)
        {
            var missing = $"{paths.Root} is not a workspace: it has no {WorkspacePaths.GatewayFile}.";
            return new([Check.Fail(SettingsReview.GatewayId, missing, "Change to one, or run `protege setup`.")], null);
        }

        SettingsReview review = new(paths);
        List<Check> checks =
        [
            .. review.Checks,
            .. FileChecks.Run(paths, review.Personas, time),
            .. StorageChecks.Run(paths, review.Personas, time),
            .. await ProcessChecks.RunAsync(paths),
            .. MailChecks.OfSingleFiles(review),
        ];
        if (review.Whole is not { } settings)
        {
            checks.AddRange([Check.Skipped(ExtensionReview.ProviderId), Check.Skipped(Grade.Id)]);
            return new Report(checks, null).Without(review.Secrets?.Values ?? []);
        }

        EventLog unwritten = new(time);
        using EngineContext context = new(new(settings, unwritten, time), new(paths, time), unwritten, time);
        MailAccounts accounts = new(context);
        await using ExtensionReview extensions = new(context);
        checks.AddRange(await extensions.RunAsync(online, cancellation));
        checks.AddRange(MailChecks.Run(context, accounts));

        Safeguards safeguards = new(settings, extensions.ToolNames);
        var grade = Grade.Of(settings, safeguards, Environment.IsPrivilegedProcess);
        checks.AddRange(safeguards.Checks());
        checks.AddRange(await TrustChecks.RunAsync(settings, extensions, cancellation));
        checks.Add(grade.ToCheck());
        if (online)
        {
            checks.AddRange(await new OnlineChecks(context, accounts, cancellation).RunAsync(extensions.Providers));
        }

        return new Report(checks, grade).Without(settings.SecretValues);
    }
}
