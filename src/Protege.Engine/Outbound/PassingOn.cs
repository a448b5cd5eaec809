using Protege.Engine.Queues;
using Protege.Engine.Storage;
using Protege.Engine.Trust;

namespace Protege.Engine.Outbound;

/// <summary>Mails an errand's due news to its owner. No model takes part, so no trouble of a run can stop it.</summary>
internal sealed class PassingOn(EngineContext context) : IDueWork
{
    public Work Kind => Work.Notes;

    public QueueWidth Width => new(InAll: 1, PerPersona: 1, PerLane: 1);

    public void Next(Tables tables, Func<Due, bool> visit) => tables.ErrandNews.Next(visit);

    public async Task WorkAsync(Database database, Due item, Shutdown shutdown)
    {
        var (settings, now) = (context.Settings, context.Now);
        if (settings.Personas.ById(database.PersonaId) is not { } persona
            || database.Read(tables => tables.ErrandNews.DueWith(item.Seq, now)) is not [var first, ..] due)
        {
            return;
        }

        var errand = database.Read(tables => tables.Errands.Get(first.ErrandSeq))
            ?? throw new StorageException($"Errand {first.ErrandSeq} has vanished from {database.Path}.");
        var kind = first.IsProved ? Telling.Proved : Telling.Unproved;
        var sent = database.Read(tables => tables.ErrandNews.LastDay(errand, kind, now));
        if (ErrandRules.MayTell(sent.Count) is Verdict.Refuse)
        {
            await database.WriteAsync(
                tables => due.ForEach(news => tables.ErrandNews.Postpone(news, sent[0].AddDays(1))));
            return;
        }

        NewsDigest digest =
            new(settings, errand, due, isDaysLast: ErrandRules.MayTell(sent.Count + 1) is Verdict.Refuse);
        var mail = OwnerMail.Of(settings, database, errand, digest.Write(persona, now));
        mail =
            mail with { Record = mail.Record with { Facts = mail.Record.Facts with { Attachments = digest.Files } } };
        var isTold = await database.WriteAsync(tables =>
        {
            // A run may have reported some of it meanwhile. The rest is still due, and is taken up again.
            if (!due.TrueForAll(tables.ErrandNews.IsUnheard))
            {
                return false;
            }

            due.ForEach(tables.ErrandNews.NoteHeard);
            mail.AddTo(tables, kind);
            return true;
        });
        if (isTold)
        {
            context.Log.Info(
                "gateway.errand.passed_on", ("personaId", persona.PersonaId), ("threadId", errand.AskedThreadId),
                ("errandId", errand.Id), ("count", due.Count));
        }
    }
}
