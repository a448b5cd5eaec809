using Protege.Engine.Storage;
using Protege.Engine.Workspace;
using Protege.Engine.Workspace.Reading;

namespace Protege.Engine.Trust;

/// <summary>Decides which stored messages a run may read, and which of them count as a guest's.</summary>
/// <param name="guest">The guest's address; null for an owner, and for the gateway's own upkeep.</param>
internal sealed class Audience(WorkspaceSettings settings, string? guest)
{
    public bool IsGuest => guest is not null;

    /// <summary>The other people whom an owner's run writes in front of. Empty unless it started in company.</summary>
    public IReadOnlyList<string> Company { get; private init; } = [];

    /// <summary>The run answers a proved guest under an owner's brief.</summary>
    public bool HoldsBrief { get; private init; }

    /// <summary>Whether the run is given working memory, summaries and the records of earlier calls.</summary>
    public bool SeesMemory => !IsGuest && Company.Count == 0;

    /// <summary>
    /// An owner's run starts in company when it is exposed and its message also went to other people.
    /// </summary>
    public static bool StartsInCompany(WorkspaceSettings settings, Run run, StoredMessage message, Mark mark) =>
        !run.IsGuest
        && mark.IsExposed
        && OthersOn(settings, message).Count > 0

        // Where mail is not gated, going without memory would gain the run nothing.
        && settings.Security.Approvals.AfterUntrustedInput.Contains(ToolNames.SendEmail);

    public static Audience Of(WorkspaceSettings settings, Run run, StoredMessage message, bool isInCompany) =>
        new(settings, run.IsGuest ? run.Sender : null)
        {
            Company = isInCompany ? OthersOn(settings, message) : [],
            HoldsBrief = message.Facts.Errand is { HasBrief: true },
        };

    /// <summary>Whether the message may stand in the run's history.</summary>
    public bool CanRead(StoredMessage message) =>
        CanFind(message) && Company.All(other => message.Parties.Contains(other, Addressing.Comparer));

    /// <summary>Whether a search may give the message. That makes a run in company private.</summary>
    public bool CanFind(StoredMessage message)
    {
        if (guest is null)
        {
            return true;
        }

        // Anyone can write an owner's address in From, or the persona's, which is party to everything.
        // A wake-up's prompt bears the address of the owner who asked, who may be a guest by now, but was never sent.
        if (settings.IsOurs(guest) || message.Author == Author.WakeUp)
        {
            return false;
        }

        // What a forger wrote in the guest's name must not steer a run that holds the brief.
        if (HoldsBrief && message.Facts.IsUnproved)
        {
            return false;
        }

        return message.Parties.Contains(guest, Addressing.Comparer)
            && (message.Author is Author.Guest or Author.PersonaForGuest || !IsPrivileged(guest));
    }

    /// <summary>
    /// The tool calls made for a message were never mailed, so a guest sees only those of its own runs.
    /// </summary>
    public bool CanReadCallsFor(StoredMessage message)
    {
        if (guest is null)
        {
            return SeesMemory;
        }

        // The calls of a run with a brief may repeat it.
        var mayTellBrief = message.Facts.Errand is { HasBrief: true } && !HoldsBrief;
        return message.Author == Author.Guest && Addressing.Same(message.Sender, guest) && !mayTellBrief;
    }

    /// <summary>What the persona wrote for a guest counts too, since the guest may have dictated it.</summary>
    public bool IsByGuest(StoredMessage message) => message switch
    {
        { Author: Author.Guest or Author.PersonaForGuest } => true,
        { Author: Author.Unrecorded, Direction: Toolkit.Direction.Inbound } =>
            settings.Security.Trust is not null && !IsPrivileged(message.Sender),
        _ => false,
    };

    /// <summary>Whether someone who is still an owner wrote the message.</summary>
    public bool IsByOwner(StoredMessage message) =>
        message.Author == Author.Owner && (settings.Security.Trust is null || IsPrivileged(message.Sender));

    private static List<string> OthersOn(WorkspaceSettings settings, StoredMessage message) =>
    [
        .. message.Recipients.Concat(message.Facts.Cc)
            .Where(address => !settings.IsOurs(address) && !settings.IsInsider(address))
            .Except([message.Sender], Addressing.Comparer),
    ];

    private bool IsPrivileged(string address) =>
        Addressing.Same(address, Addressing.LocalUser) || Addressing.Same(address, Addressing.Scheduler)
        || settings.IsOwner(address);
}
