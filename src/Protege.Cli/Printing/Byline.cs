using Protege.Engine.Storage;
using Protege.Engine.Workspace;
using Protege.Toolkit;

namespace Protege.Cli.Printing;

/// <summary>Who wrote something, as a person is told it. A guest's address may be an owner's, forged.</summary>
internal static class Byline
{
    public static string Of(StoredMessage message, string personaName) => message switch
    {
        { Direction: Direction.Outbound } => personaName,
        { Direction: Direction.Synthetic, Sender: Addressing.LocalUser } => "You",
        _ => Of(message.Sender, message.Author == Author.Guest),
    };

    public static string Of(Run run) => Of(run.Sender, run.IsGuest);

    // The mark comes first, where no length of address can push it off the row.
    private static string Of(string sender, bool isGuest) => isGuest ? $"[guest] {sender}" : sender;
}
