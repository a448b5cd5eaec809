using Protege.Engine.Queues;
using Protege.Engine.Storage;
using Protege.Engine.Trust;
using Protege.Engine.Workspace;

namespace Protege.Engine.Inbound;

/// <summary>One message on its way into one persona's memory.</summary>
/// <param name="Id">Ties its log lines together, and becomes the id of its run.</param>
internal sealed record Delivery(EngineContext Context, Arrival Arrival, Applicant Applicant, Persona Persona, string Id)
{
    public Database Database => Context.Databases[Persona.PersonaId];

    public Door Door { get; } = new(Context.Settings, Applicant);

    public Standing Standing { get; } = Standing.Of(Context.Settings, Applicant);

    /// <summary>A further write for the message's commit.</summary>
    public Action<Tables>? Also { get; init; }

    /// <summary>
    /// With neither Message-ID nor Date it was typed straight into our port, where words said again are meant again.
    /// </summary>
    public string Fingerprint => Applicant.Mail is { MessageId: null, HasDate: false } && Arrival.Via == "smtp"
        ? Id + Applicant.Mail.Fingerprint
        : Applicant.Mail.Fingerprint;

    /// <summary>
    /// Names its files. A retry after a failed commit has the same name, so it leaves nothing behind.
    /// </summary>
    public string FileName => FileNameOf(Fingerprint);

    public static string FileNameOf(string fingerprint) => fingerprint[..24];

    public bool IsRepeat(Tables tables)
    {
        var mail = Applicant.Mail;
        return tables.Messages.HasFingerprint(Fingerprint) || tables.Approvals.HasMail(Fingerprint)
            || (mail.MessageId is { } id && tables.Messages.UnrecordedTexts(id, Applicant.Sender, mail.Subject)
                .Exists(text => Letters(text).SequenceEqual(Letters(mail.Text))));

        static IEnumerable<char> Letters(string text) => text.Where(char.IsLetterOrDigit);
    }

    public async Task SkipAsync()
    {
        if (Arrival.WithCommit is { } write)
        {
            await Database.WriteAsync(write);
        }

        Log("gateway.inbound.repeated");
    }

    public string RawPath => Path.Combine(Context.Settings.Paths.InboundMail(Persona.PersonaId), $"{FileName}.eml");

    /// <summary>Writes the raw message's file, and returns the write that belongs in the message's commit.</summary>
    public Action<Tables> SaveRaw() => new RawMailKeeper(Context).Save(RawPath, Arrival.Raw);

    public Task<T> CommitAsync<T>(Action<Tables> keepRaw, Func<Tables, T> write) => Database.WriteAsync(tables =>
    {
        var result = write(tables);
        keepRaw(tables);
        Also?.Invoke(tables);
        Arrival.WithCommit?.Invoke(tables);
        return result;
    });

    public void Log(string eventName, params ReadOnlySpan<(string, object?)> fields) => Context.Log.Info(
        eventName,
        [("correlationId", Id), ("personaId", Persona.PersonaId), ("messageId", Applicant.Mail.MessageId), .. fields]);
}
