using Ical.Net;
using Ical.Net.CalendarComponents;
using Ical.Net.DataTypes;
using Ical.Net.Serialization;
using Protege.Engine.Storage;
using Protege.Mail.Composing;

namespace Protege.Engine.Outbound;

/// <summary>Writes an iTIP message (RFC 5546). Only this class names Ical.Net, so it loads late.</summary>
internal static class CalendarText
{
    /// <param name="mail">Its sender is the organiser, and its open recipients are the attendees.</param>
    public static OutgoingCalendar Of(SentEvent sent, bool isCancelled, OutgoingMail mail)
    {
        CalendarEvent entry = new()
        {
            Uid = sent.Uid,
            Sequence = sent.Sequence,
            DtStamp = Utc(mail.Date),
            Start = Utc(sent.Start),
            End = Utc(sent.End),
            Summary = sent.Title,
            Location = sent.Location,
            Description = sent.Description,
            Status = isCancelled ? EventStatus.Cancelled : EventStatus.Confirmed,
            Organizer = new Organizer { Value = MailTo(mail.From) },
        };
        foreach (var address in mail.To.Union(mail.Cc))
        {
            entry.Attendees.Add(new Attendee(MailTo(address))
            {
                Role = mail.To.Contains(address)
                    ? ParticipationRole.RequiredParticipant
                    : ParticipationRole.OptionalParticipant,
                ParticipationStatus = EventParticipationStatus.NeedsAction,
                Rsvp = !isCancelled,
            });
        }

        var method = isCancelled ? CalendarMethods.Cancel : CalendarMethods.Request;
        Calendar calendar = new() { Method = method };
        calendar.Events.Add(entry);
        var text = new CalendarSerializer().SerializeToString(calendar);
        return new(method, sent.Uid, text ?? throw new InvalidOperationException("Ical.Net wrote no calendar."));
    }

    private static CalDateTime Utc(DateTimeOffset time) => new(time.UtcDateTime, CalDateTime.UtcTzId);

    // RFC 6068, 2: these would otherwise begin an escape, a query or a fragment.
    private static Uri MailTo(string address) =>
        new($"mailto:{address.Replace("%", "%25").Replace("?", "%3F").Replace("#", "%23").Replace("/", "%2F")}");
}
