using System.Text.Json.Nodes;
using Microsoft.Data.Sqlite;
using Protege.Engine.Harness.Context;
using Protege.Engine.Inbound;
using Protege.Engine.Storage;
using Protege.Engine.Trust;
using Protege.Engine.Workspace;
using Protege.Mail.Authentication;
using Protege.Mail.Reading;

namespace Protege.Engine.Gateway.Local;

/// <summary>Puts a message through admission and reading, and stores nothing.</summary>
internal static class Inspection
{
    /// <param name="online">
    /// Check DKIM, which asks DNS. SPF needs the sending server, which a file does not have.
    /// </param>
    public static async Task<JsonObject> RunAsync(
        WorkspaceSettings settings,
        Stream raw,
        string? selector,
        bool online,
        TimeProvider time,
        CancellationToken cancellation)
    {
        var mail = MailReader.Read(raw);
        raw.Position = 0;
        var verdict = online
            ? await new SenderChecks(new(settings.Gateway.Dns.Servers, time), time).VerifyAsync(null, raw, cancellation)
            : SenderVerdict.Unknown;
        Applicant applicant = new(mail, mail.ReturnPath, verdict);
        var persona = selector is not null ? settings.Personas.Require(selector)
            : mail.To.Concat(mail.Cc)
                .Select(settings.Personas.Route)
                .Concat(settings.Personas)
                .FirstOrDefault(found => found is not null);
        if (persona is not null)
        {
            applicant =
                await Identification.OfAsync(settings, persona, applicant, raw, attestedRecipient: null, cancellation);
        }

        var (door, standing) = (new Door(settings, applicant), Standing.Of(settings, applicant));
        var contribution = ContributionOf(
            settings, applicant, standing.IsGuest, persona is null ? null : settings.Paths.Database(persona.PersonaId));
        var folder = $"memory/{persona?.PersonaId ?? "ID"}/attachments/{Delivery.FileNameOf(mail.Fingerprint)}";
        var files = mail.Attachments.Select(file =>
            new StoredAttachment(
                $"{folder}/{file.FileName}",
                file.ContentType,
                file.Size,
                file.PictureType,
                file.IsDecoration)).ToList();
        var message = contribution.AsMessage(threadId: "", mail.MessageId ?? "", files, time.GetUtcNow());
        var tooLarge = raw.Length > settings.Gateway.MaxMessageBytes
            ? new Verdict.Refuse(Ground.TooLarge, $"Over {settings.Gateway.MaxMessageBytes} bytes")
            : null;
        var admission = tooLarge ?? door.Judge();
        var checks = online
            ? $"dkim {verdict.Dkim.Word()}, dmarc {verdict.Dmarc.Word()}"
            : "DKIM is checked only with --online";
        return new()
        {
            ["messageId"] = mail.MessageId,
            ["from"] = applicant.Sender,
            ["subject"] = mail.Subject,
            ["kind"] = MessageKinds.NameOf(applicant.Kind),
            ["kindReason"] = mail.KindReasonFor(mail.ReturnPath) is { Length: > 0 } reason ? reason : null,
            ["admitted"] = (tooLarge ?? door.Objection()) is null,
            ["verdict"] = Door.WordFor(admission),
            ["verdictReason"] = admission.Reason,
            ["startsRun"] = applicant.StartsRun,
            ["mayBeAnswered"] = applicant.StartsRun && applicant.Unanswerable.Count == 0,
            ["role"] = standing.Word,
            ["standingReason"] = standing.Reason,
            ["exposes"] = contribution.Mark.IsExposed,
            ["attachments"] = message.Facts.ToJson()["attachments"]?.DeepClone(),
            ["policies"] = new JsonObject
            {
                ["access"] = Word(door.Access()),
                ["authentication"] = $"{Word(door.Authentication())} ({door.AuthenticationOutcome()}; {checks})",
                ["recursion"] = Word(door.Recursion()),
                ["size"] = Word(tooLarge),
                ["attachmentLimits"] = Word(door.Attachments()),
            },
            ["modelInput"] =
                (mail.Subject.Length > 0 ? $"Subject: {mail.Subject}\n\n" : "") + HistoryText.BodyOf(message),
        };
    }

    private static string Word(Verdict.Refuse? refusal) =>
        refusal?.AsAnswer() is { } answer ? $"refused: {answer.Code} {answer.Text}" : "pass";

    private static Contribution ContributionOf(
        WorkspaceSettings settings, Applicant applicant, bool isGuest, string? database)
    {
        var mail = applicant.Mail;

        // Opened apart from Database, which would migrate it.
        using var sql = File.Exists(database) ? new Sql(database, SqliteOpenMode.ReadWrite) : null;
        var tables = sql is not null && Migrations.IsCurrent(sql, database ?? "") ? new Tables(sql) : null;
        return Contribution.Of(
            tables,
            settings,
            applicant,
            isGuest,
            tables?.Messages.FindThread(mail.MessageId ?? "", mail.InReplyTo, mail.References).Id ?? "");
    }
}
