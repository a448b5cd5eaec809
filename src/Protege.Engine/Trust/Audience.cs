using Protege.Engine.Storage;
using Protege.Engine.Workspace;

namespace Protege.Engine.Trust;

/// <summary>Decides which stored messages a run may read, and which of them count as a guest's.</summary>
/// <param name="guest">The guest's address; null for an owner, and for the gateway's own upkeep.</param>
internal sealed class Audience(WorkspaceSettings settings, string? guest)
{
    public bool IsGuest => guest is not null;

    public bool CanRead(StoredMessage message)
    {
        if (guest is null)
        {
            return true;
        }

        // Anyone can write an owner's address in From, or the persona's, which is party to everything.
        if (settings.IsOurs(guest))
        {
            return false;
        }

        return message.Parties.Contains(guest, Addressing.Comparer)
            && (message.Author is Author.Guest or Author.PersonaForGuest || !IsPrivileged(guest));
    }

    /// <summary>
    /// The tool calls made for a message were never mailed, so a guest sees only those of its own runs.
    /// </summary>
    public bool CanReadCallsFor(StoredMessage message) =>
        guest is null || (message.Author == Author.Guest && Addressing.Same(message.Sender, guest));

    /// <summary>What the persona wrote for a guest counts too, since the guest may have dictated it.</summary>
    public bool IsByGuest(StoredMessage message) => message switch
    {
        { Author: Author.Guest or Author.PersonaForGuest } => true,
        { Author: Author.Unrecorded, Direction: Toolkit.Direction.Inbound } =>
            settings.Security.Trust is not null && !IsPrivileged(message.Sender),
        _ => false,
    };

    private bool IsPrivileged(string address) =>
        Addressing.Same(address, Addressing.LocalUser) || Addressing.Same(address, Addressing.Scheduler)
        || settings.IsOwner(address);
}
