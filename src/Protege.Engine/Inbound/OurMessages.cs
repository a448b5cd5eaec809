using Protege.Engine.Storage;
using Protege.Mail.Reading;

namespace Protege.Engine.Inbound;

/// <summary>The messages of ours that an inbound one refers to.</summary>
/// <param name="Itself">It is one of ours, come back.</param>
/// <param name="Reported">The one that a bounce or report is about.</param>
/// <param name="ApprovalId">It belongs to the thread of this approval request.</param>
internal sealed record OurMessages(OutboxMessage? Itself, OutboxMessage? Reported, string? ApprovalId)
{
    private const int MostIds = 20;

    public static OurMessages In(Tables tables, InboundMail mail)
    {
        var itself = Find([mail.MessageId]).FirstOrDefault();
        var reported = Find(mail.ReportedMessageIds.Take(MostIds)).FirstOrDefault();
        var related =
            Find([mail.InReplyTo, .. mail.References.TakeLast(MostIds).Reverse(), .. mail.References.Take(1)]);
        return new(
            itself,
            reported,
            related.Prepend(reported)
                .Prepend(itself)
                .Select(ours => ours?.ApprovalId)
                .FirstOrDefault(id => id is not null));

        IEnumerable<OutboxMessage> Find(IEnumerable<string?> ids) =>
            ids.OfType<string>().Distinct().Select(tables.Outbox.WithMessageId).OfType<OutboxMessage>();
    }
}
