using System.Text.Json.Nodes;
using Protege.Engine.Actions;
using Protege.Engine.Storage;
using Protege.Engine.Trust;
using Protege.Engine.Workspace;
using Protege.Engine.Workspace.Reading;
using Protege.Mail.Fields;
using Protege.Mail.Timing;

namespace Protege.Engine.Harness.Tools;

/// <summary>The <c>event</c> of an <c>email.send</c>: a new one, a change or a cancellation.</summary>
/// <param name="NotTold">Attendees who are not among the recipients, and so keep what they have.</param>
internal sealed record EventDraft(
    SentEvent Event, bool IsCancelled, IReadOnlyList<string> Recipients, List<string> NotTold)
{
    private const int LongestLine = 500;
    private const int LongestDescription = 20_000;

    private static readonly string[] Details = ["title", "start", "end", "location", "description"];

    /// <summary>Null where the mail has no event. Some models fill an unused one with blanks.</summary>
    public static EventDraft? Read(ActiveRun run, Payload mail, List<string> recipients)
    {
        var given = mail.Section("event");
        var isCancelled = given.Flag("cancel");
        if (given.OptionalText("uid")?.Trim() is { } uid)
        {
            return Change(run, given, uid, isCancelled, recipients);
        }

        if (isCancelled)
        {
            throw given.Invalid("uid", "is required to cancel: give the one in the result of the invitation");
        }

        return Details.Any(key => given.OptionalText(key) is not null)
            ? new(Describe(run, given, earlier: null), IsCancelled: false, recipients, NotTold: [])
            : null;
    }

    public void AddTo(Tables tables, string threadId) => new EventTable(tables.Sql).Save(
        Event, Recipients.Select(address => new EventAttendee(address, Event.Sequence, IsCancelled, threadId)));

    public void AddTo(JsonObject result)
    {
        result["uid"] = Event.Uid;
        result["start"] = IsoTime.Format(Event.Start);
        if (NotTold.Count > 0)
        {
            result["attendeesNotTold"] = JsonText.Array(NotTold);
        }
    }

    private static EventDraft Change(
        ActiveRun run, Payload given, string uid, bool isCancelled, List<string> recipients)
    {
        var (stored, attendees) = run.Database.Read(tables =>
            (new EventTable(tables.Sql).Get(uid), new EventTable(tables.Sql).Attendees(uid)));
        if (stored is null || !EventRules.MayChange(run.Run, stored))
        {
            throw given.Invalid("uid", "names no event that this sender can change. Leave it out to make a new one");
        }

        var mayFillIn = EventRules.MayFillIn(run.Settings, stored, attendees, recipients);
        if (!mayFillIn && Array.Find(Details[..3], key => given.OptionalText(key) is null) is { } missing)
        {
            throw given.Invalid(
                missing, "is required, because a recipient has not been sent the event as it now stands");
        }

        var changed = Describe(run, given, mayFillIn ? stored : null) with
        {
            Uid = uid,
            Sequence = stored.Sequence + 1,
            MadeFor = run.Run.IsGuest ? stored.MadeFor : null,
        };

        // In company, who else was invited is more than the others have seen.
        var others = attendees.Where(one => !one.IsCancelled && run.Audience.Company.Count == 0)
            .Select(one => one.Address);
        return new(changed, isCancelled, recipients, [.. others.Except(recipients, Addressing.Comparer)]);
    }

    /// <param name="earlier">Gives what the call leaves out. A new start alone moves the whole event.</param>
    private static SentEvent Describe(ActiveRun run, Payload given, SentEvent? earlier)
    {
        var zone = run.Settings.System.TimeZone;
        var title = Text(given, "title", LongestLine) ?? earlier?.Title ?? throw given.Invalid("title", "is required");
        var start = EventTimes.Read(given, "start", zone) ?? earlier?.Start
            ?? throw given.Invalid("start", "is required");
        var end = EventTimes.Read(given, "end", zone) ?? start + (earlier?.End - earlier?.Start)
            ?? throw given.Invalid("end", "is required");
        if (end <= start)
        {
            throw given.Invalid("end", "must be after the start");
        }

        if (!given.Flag("cancel") && end <= run.Context.Now)
        {
            throw given.Invalid("end", $"is in the past. It is now {IsoTime.Format(run.Context.Now)}");
        }

        return new(
            Guid.NewGuid().ToString(), Sequence: 0, OneLine.Of(title), start, end,
            Text(given, "location", LongestLine) ?? earlier?.Location,
            Text(given, "description", LongestDescription) ?? earlier?.Description,
            run.Run.IsGuest ? run.Run.SenderKey : null);
    }

    // RFC 5545, 3.3.11: a text can hold no control character but a tab or a line break.
    private static string? Text(Payload given, string key, int longest) => given.OptionalText(key) switch
    {
        null => null,
        var text when text.Length > longest => throw given.Invalid(key, $"may have at most {longest} characters"),
        var text => string.Concat(
            text.ReplaceLineEndings("\n").Where(one => one is '\n' or '\t' || !char.IsControl(one))),
    };
}
