using Protege.Engine.Gateway;
using Protege.Engine.Storage;
using Protege.Engine.Workspace;

namespace Protege.Engine.Harness.Trust;

/// <summary>Decides which stored messages a run may read, and which of them count as a guest's.</summary>
/// <param name="run">Null for the gateway's own upkeep, which reads as an owner does.</param>
internal sealed class Audience(WorkspaceSettings settings, Run? run)
{
    public bool IsGuest => run is { IsGuest: true };

    public bool CanRead(StoredMessage message)
    {
        if (run is not { IsGuest: true })
        {
            return true;
        }

        // Anyone can write an owner's address in From, or the persona's, which is party to everything.
        if (settings.IsOurs(run.Sender))
        {
            return false;
        }

        return message.Parties.Contains(run.Sender, Addressing.Comparer)
            && (message.Author is Author.Guest or Author.PersonaForGuest || !IsPrivileged(run.Sender));
    }

    /// <summary>The tool calls made for a message were never mailed, so a guest sees only those of its own runs.</summary>
    public bool CanReadCallsFor(StoredMessage message) =>
        run is not { IsGuest: true } || (message.Author == Author.Guest && Addressing.Same(message.Sender, run.Sender));

    public bool IsByGuest(StoredMessage message) => message.Author == Author.Guest
        || (message is { Author: Author.Unrecorded, Direction: Toolkit.Direction.Inbound }
            && settings.Security.Trust is not null && !IsPrivileged(message.Sender));

    private bool IsPrivileged(string address) =>
        Addressing.Same(address, Addressing.LocalUser) || Addressing.Same(address, Addressing.Scheduler)
        || settings.Security.Trust?.Owners.Matches(address) == true;
}
