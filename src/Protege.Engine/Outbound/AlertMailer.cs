using System.Globalization;
using System.Text;
using Protege.Engine.Platform;
using Protege.Engine.Queues;
using Protege.Engine.Storage;

namespace Protege.Engine.Outbound;

/// <summary>
/// Mails stored alerts to the admin: the first of a kind at once, and those that follow it in batches.
/// </summary>
internal sealed class AlertMailer(EngineContext context) : IDueWork
{
    private const int MostListed = 20;
    private const int LongestDetail = 2000;
    private static readonly TimeSpan Quiet = TimeSpan.FromMinutes(15);

    public Work Kind => Work.Alerts;

    public QueueWidth Width => new(InAll: 1, PerPersona: 1, PerLane: 1);

    public void Next(Tables tables, Func<Due, bool> visit) =>
        tables.Alerts.Next(Quiet, context.Now, visit);

    public async Task WorkAsync(Database database, Due item, Shutdown shutdown)
    {
        var (settings, now) = (context.Settings, context.Now);
        if (item.Lane is not { } title || settings.Personas.ById(database.PersonaId) is not { } persona)
        {
            return;
        }

        var admin = title == AlertTitle.ResponsibilityFailed
            ? settings.System.Scheduler.AdminContactEmail ?? settings.System.AdminContactEmail
            : settings.System.AdminContactEmail ?? settings.System.Scheduler.AdminContactEmail;
        await database.WriteAsync(tables =>
        {
            var (first, total) = tables.Alerts.Take(title, MostListed, now);
            if (admin is not null && total > 0)
            {
                var subject = total == 1 ? $"[Protege] {title}" : $"[Protege] {title} ({total} times)";
                var mail = Letter.Notice(settings, persona, [admin], subject, Body(first, total), now);
                Letter.Compose(mail, MailPurpose.Alert, [admin], threadId: null, lane: null).AddTo(tables);
            }
        });
        if (admin is null)
        {
            context.Log.Error(
                "gateway.alert.skipped_missing_admin_contact", ("personaId", persona.PersonaId), ("message", title));
        }
    }

    private static string Body(List<Alert> alerts, int total)
    {
        StringBuilder body = new();
        foreach (var alert in alerts)
        {
            body.Append(
                CultureInfo.InvariantCulture,
                $"{alert.CreatedAt:u}  {alert.Title}\n{alert.Detail.Clip(LongestDetail)}\n\n");
        }

        if (total > alerts.Count)
        {
            body.Append(
                CultureInfo.InvariantCulture, $"And {total - alerts.Count} more, which `protege logs` lists.\n\n");
        }

        return body.Append(
            CultureInfo.InvariantCulture,
            $"Alerts of this kind come at most every {Quiet.TotalMinutes} minutes.\n").ToString();
    }
}
