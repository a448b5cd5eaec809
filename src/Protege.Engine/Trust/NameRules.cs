using Protege.Engine.Storage;
using Protege.Mail.Reading;

namespace Protege.Engine.Trust;

/// <summary>Decides whose word the name in a message's From is.</summary>
internal static class NameRules
{
    /// <summary>A machine that writes from an owner's address may put anyone's name there.</summary>
    /// <param name="run">The run that the message began, which records its proof; null when it began none.</param>
    /// <param name="wasHeld">It was held as unproved. An owner who confirmed it vouched only for its text.</param>
    public static bool IsOwnersWord(Audience audience, StoredMessage message, Run? run, bool wasHeld) =>
        run is { IsGuest: false }
        && !wasHeld
        && (run.IsDeveloper || (run.IsAuthenticated && audience.IsByOwner(message)))
        && message.Facts.Kind == MessageKinds.NameOf(MailKind.Person);
}
