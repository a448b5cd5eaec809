using Protege.Engine.Storage;
using Protege.Engine.Workspace;
using Protege.Toolkit;

namespace Protege.Engine.Harness.Context;

/// <summary>Gathers what resolvers are told of a run.</summary>
internal static class RunInputs
{
    public static RunInput Of(ActiveRun run, RunStart start) => new()
    {
        Source = run.Run.Source,
        MessageId = run.Message.MessageId,
        Sender = run.Message.Sender,
        SenderName = run.Database.Read(tables => HistoryText.NameOf(tables, run.Message, run.Audience)),
        SenderOffset = run.Message.Facts.SenderOffset,
        IsGuest = run.Run.IsGuest,
        HasForeignSubject = run.Run.IsGuest || run.Message.Facts.HasForeignSubject,
        Recipients = run.Message.Recipients,
        Cc = run.Message.Facts.Cc,
        ReplyTo = run.ReplyTo,
        PersonaAddress = run.Settings.AddressOf(run.Persona),
        PersonaName = run.Persona.DisplayName,
        Owners = run.Audience.SeesMemory && run.Settings.Security.Trust is { } trust
            ? [.. trust.Owners.Select(owner => owner.Text)]
            : [],
        Subject = run.Message.Subject,
        Text = HistoryText.BodyOf(run.Message, marksFiles: run.Run.IsGuest),
        ReceivedAt = run.Message.ReceivedAt,
        BeganAt = start.BeganAt,
        TimeZone = run.Settings.System.ZoneBy(run.Context.Time),
        ScheduleTimeZone = run.Database.Read(tables => ScheduleZoneOf(tables, run.Run)),
        Metadata = run.Message.Facts.ToJson(),
    };

    private static TimeZoneInfo? ScheduleZoneOf(Tables tables, Run run)
    {
        if (run.Source != RunSource.Responsibility || tables.Schedules.ResponsibilityOf(run.Id) is not { } id)
        {
            return null;
        }

        var name = tables.Schedules.All().Find(row => row.Id == id)?.Timezone;
        return name is not null && TimeZoneInfo.TryFindSystemTimeZoneById(name, out var zone) ? zone : null;
    }
}
