using Protege.Engine.Queues;
using Protege.Engine.Storage;
using Protege.Engine.Trust;
using Protege.Engine.Workspace;
using Protege.Mail.Authentication;
using Protege.Mail.Reading;

namespace Protege.Engine.Inbound;

/// <summary>Files a message that was held as unproved, and queues its run.</summary>
internal static class Release
{
    /// <summary>
    /// Retries a run for someone at this machine. One whose message is still held goes on as a guest's, since they
    /// cannot know who wrote it. False for a run that cannot be retried.
    /// </summary>
    public static Task<bool> RetryAsync(EngineContext context, Database database, string runId) => database.WriteAsync(
        database.Read(tables => tables.HeldMail.Get(runId)) is { IsFiled: false } held
            ? Prepare(context, context.Settings.Personas.Require(database.PersonaId), held, isConfirmed: false)
            : tables => tables.Runs.Retry(runId));

    /// <summary>
    /// Unpacks the message. Returns the write that releases it, which gives false if that was done already.
    /// </summary>
    public static Func<Tables, bool> Prepare(EngineContext context, Persona persona, HeldMail held, bool isConfirmed)
    {
        var path = Delivery.RawPathOf(context, persona, held.Fingerprint);
        using var raw = File.Exists(path)
            ? File.OpenRead(path)
            : throw new StorageException($"{path} is gone, so run {held.Id} cannot be released. Cancel it instead.");
        Applicant applicant =
            new(MailReader.Read(raw), held.EnvelopeFrom, SenderVerdict.Unknown) { IsConfirmed = isConfirmed };
        Arrival arrival = new(held.Via, raw, held.EnvelopeFrom, [persona], _ => Task.FromResult(SenderProof.None));
        Delivery delivery = new(context, arrival, applicant, persona, held.Id)
        {
            Standing = isConfirmed ? Standing.Of(context.Settings, applicant) : Standing.Released,
            RawPath = path,
        };
        var ours = delivery.Database.Read(tables => OurMessages.In(tables, applicant.Mail));
        var file = new Filing(context, delivery, ours).Prepare();
        return tables =>
        {
            if (tables.HeldMail.Get(held.Id) is not { IsFiled: false }
                || tables.Messages.HasFingerprint(delivery.Fingerprint))
            {
                return false;
            }

            var run = file(tables);
            tables.HeldMail.NoteFiled(run);
            Filing.WithdrawRequests(tables, run);
            return tables.Runs.Retry(run.Id);
        };
    }
}
