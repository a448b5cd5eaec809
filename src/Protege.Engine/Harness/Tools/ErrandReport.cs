using Protege.Engine.Outbound;
using Protege.Engine.Storage;
using Protege.Engine.Trust;
using Protege.Engine.Workspace;
using Protege.Mail.Composing;
using Protege.Mail.Fields;

namespace Protege.Engine.Harness.Tools;

/// <summary>What the run of an invited answer writes to the owner who asked.</summary>
internal sealed class ErrandReport(ActiveRun run, Errand errand, string owner)
{
    public string Owner => owner;

    /// <summary>Why the owner is not sent this mail; null when they are.</summary>
    public Verdict.Refuse? Objection { get; private init; }

    /// <summary>Null unless the run has an errand, and the mail names its owner.</summary>
    public static ErrandReport? Of(ActiveRun run, MailRecipients recipients)
    {
        if (run.Message.Facts.Errand is not { } own || !recipients.All.Contains(own.Owner, Addressing.Comparer)
            || run.Database.Read(tables => tables.Errands.Get(own.Seq)) is not { } errand)
        {
            return null;
        }

        var sent = run.Database.Read(tables => tables.ErrandNews.LastDay(errand, Telling.Report, run.Context.Now));
        return new(run, errand, own.Owner) { Objection = ErrandRules.MayTell(sent.Count) as Verdict.Refuse };
    }

    /// <summary>Whether a mail that also goes to others reaches the owner in their own thread as it is.</summary>
    public bool IsOwnersThread(string threadId) =>
        threadId == errand.AskedThreadId && !Addressing.Same(owner, Addressing.LocalUser);

    /// <summary>Gives the write that sends the owner a mail of their own.</summary>
    /// <param name="others">Who else is sent the text. They must not learn the id of the owner's copy.</param>
    public Action<Tables> SendApart(OutgoingMail mail, IReadOnlyList<string> others)
    {
        var copy = others.Count == 0 ? mail : mail with
        {
            MessageId = MessageIds.New(Addressing.DomainOf(mail.From)),
            Body = $"I wrote to {string.Join(", ", others)}:\n\n{mail.Body}",
            Html = null,
        };
        var report = OwnerMail.Of(run.Settings, run.Database, errand, copy, run.Run.Id);
        return tables =>
        {
            report.AddTo(tables, Telling.Report);
            tables.ErrandNews.NoteReported(errand, run.Message.Key);
        };
    }

    /// <summary>Notes that the owner was sent the same mail as the others.</summary>
    public void NoteShared(Tables tables)
    {
        tables.ErrandNews.Count(errand, Telling.Report, run.Context.Now);
        tables.ErrandNews.NoteReported(errand, run.Message.Key);
    }
}
