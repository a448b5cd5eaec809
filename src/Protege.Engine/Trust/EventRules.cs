using Protege.Engine.Storage;
using Protege.Engine.Workspace;

namespace Protege.Engine.Trust;

/// <summary>Decides who may change an event, and whom its stored details may be sent to.</summary>
internal static class EventRules
{
    public static bool MayChange(Run run, SentEvent sent) => !run.IsGuest || sent.MadeFor == run.SenderKey;

    /// <summary>
    /// Whether what a call leaves out may be filled in from the stored event. Neither the gate nor an approver sees
    /// those details, so each recipient must have been sent them, or have a right to everything.
    /// </summary>
    public static bool MayFillIn(
        WorkspaceSettings settings,
        SentEvent sent,
        IReadOnlyList<EventAttendee> attendees,
        IEnumerable<string> recipients) =>
        recipients.All(address => settings.IsInsider(address)
            || attendees.Any(one => one.Sequence == sent.Sequence && Addressing.Same(one.Address, address)));
}
