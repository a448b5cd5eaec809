using Protege.Engine.Storage;
using Protege.Engine.Workspace;
using Protege.Mail.Reading;

namespace Protege.Engine.Trust;

/// <summary>What today's settings make of a run that was admitted earlier.</summary>
internal enum LaterStanding
{
    Unchanged,

    /// <summary>Its sender is no longer an owner, but may still write.</summary>
    NowGuest,
    ShutOut,
}

internal static class LaterStandings
{
    public static LaterStanding Of(WorkspaceSettings settings, Run run, StoredMessage message)
    {
        if (run.Source != RunSource.Email || run.IsDeveloper)
        {
            return LaterStanding.Unchanged;
        }

        var access = settings.Security.GatewayAccess;
        if (access.Enabled && access.Deny.Matches(run.Sender))
        {
            return LaterStanding.ShutOut;
        }

        if (run.IsGuest)
        {
            return LaterStanding.Unchanged;
        }

        if (!access.AdmitsEveryone && !access.Allow.Matches(run.Sender))
        {
            return LaterStanding.ShutOut;
        }

        return IsStillOwner(settings, run, message) ? LaterStanding.Unchanged : LaterStanding.NowGuest;
    }

    private static bool IsStillOwner(WorkspaceSettings settings, Run run, StoredMessage message)
    {
        if (settings.Security.Trust is not { } trust)
        {
            return true;
        }

        var isAgent = message.Facts.Kind == MessageKinds.NameOf(MailKind.Agent) || settings.IsOurs(run.Sender);
        return run.IsAuthenticated
            && (isAgent
                ? trust.Owners.Any(owner => Addressing.Same(owner.Text, run.Sender))
                : trust.Owners.Matches(run.Sender));
    }
}
