using Protege.Engine.Storage;
using Protege.Engine.Workspace;
using Protege.Mail.Quotes;
using Protege.Toolkit;

namespace Protege.Engine.Harness.Memory;

internal static class OwnWords
{
    /// <summary>
    /// The unquoted, unforwarded text of an owner's message. Empty for anyone else's, and for a responsibility's
    /// prompt, whose file an exposed run may have written.
    /// </summary>
    public static string Of(Tables tables, StoredMessage message)
    {
        if (message.Author != Author.Owner || Addressing.Same(message.Sender, Addressing.Scheduler))
        {
            return "";
        }

        var text = tables.Messages.FullText(message.Key);
        var isLocal = message.Direction == Direction.Synthetic;
        return OwnText.Paragraphs(isLocal ? text : text[..Math.Min(message.Facts.OwnLength, text.Length)]);
    }
}
