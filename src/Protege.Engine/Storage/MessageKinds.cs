using Protege.Mail.Reading;

namespace Protege.Engine.Storage;

/// <summary>The names under which <see cref="MessageFacts.Kind"/> is stored and shown.</summary>
internal static class MessageKinds
{
    public const string Person = "person";

    public static string NameOf(MailKind kind) => kind switch
    {
        MailKind.Person => Person,
        MailKind.Agent => "agent",
        MailKind.Notification => "notification",
        MailKind.AutoReply => "auto_reply",
        MailKind.Reaction => "reaction",
        MailKind.Bounce => "bounce",
        _ => "report",
    };
}
