using Protege.Engine.Actions;
using Protege.Engine.Storage;
using Protege.Engine.Trust;
using Protege.Engine.Workspace.Reading;
using Protege.Toolkit;

namespace Protege.Engine.Harness.Tools;

/// <summary>Reads what a <c>schedule</c> call would do. It changes nothing.</summary>
internal sealed class WakeUpDeeds(ActiveRun run, Payload input)
{
    private const int LongestPrompt = 4000;
    private const int LongestGuestPrompt = 500;

    /// <exception cref="ToolException">The input is wrong. The message says how to mend it.</exception>
    public Deed Read() => input.Text("action") switch
    {
        "create" => Making(),
        "list" => new Deed.ListingWakeUps(ToolNames.Schedule),
        "cancel" => Cancelling(input.Text("id").Trim()),
        _ => throw input.Invalid("action", "must be create, list or cancel"),
    };

    private Deed.CancellingWakeUp Cancelling(string id) =>
        run.Database.Read(tables => tables.WakeUps.Get(id)) is { Status: WakeUpStatus.Pending } wakeUp
        && WakeUpRules.CanSee(run.Run, wakeUp)
            ? new(ToolNames.Schedule, wakeUp)
            : throw new ToolException(
                "wake_up_not_found", "No wake-up with that id waits. The action list gives the ids.");

    private Deed.MakingWakeUp Making()
    {
        var timezone = input.OptionalText("timezone")?.Trim() ?? run.Settings.System.TimeZone?.Id;
        var cron = input.OptionalText("cron")?.Trim();
        var time = When(cron, timezone);
        WakeUp wakeUp = new()
        {
            Id = Ids.NewName(),
            RunId = run.Run.Id,
            ThreadId = run.Run.ThreadId,
            Sender = run.Run.Sender,
            GuestKey = run.Run.IsGuest ? run.Run.SenderKey : null,
            Prompt = Prompt(),
            Cron = cron,
            Timezone = timezone,
            UnlessReplyFrom = Awaited(),
            Mark = run.Marks.Mark,
            Company = run.Marks.IsPrivate ? [] : run.Audience.Company,
            Depth = (run.WakeUp?.Depth ?? 0) + 1,
            DueAt = time.DueAt,
            CreatedAt = run.Context.Now,
        };
        var pending = run.Database.Read(tables => tables.WakeUps.Waiting());
        return new(ToolNames.Schedule, wakeUp, pending, run.WakeUpsMade, time.ShortestGap);
    }

    private WakeUpTime When(string? cron, string? timezone)
    {
        try
        {
            return WakeUpTime.Of(input.OptionalText("at"), cron, timezone, run.Context.Time);
        }
        catch (FormatException wrong)
        {
            throw new ToolException("invalid_input", wrong.Message);
        }
    }

    private string Prompt()
    {
        var (prompt, longest) = (input.Text("prompt").Trim(), run.Run.IsGuest ? LongestGuestPrompt : LongestPrompt);
        return prompt.Length <= longest
            ? prompt : throw input.Invalid("prompt", $"may have at most {longest} characters");
    }

    private string? Awaited() => input.OptionalText("unlessReplyFrom") is not { } text ? null
        : Protege.Mail.Fields.Addresses.TryParse(text, out var address) ? address
        : throw input.Invalid("unlessReplyFrom", "must be one email address");
}
