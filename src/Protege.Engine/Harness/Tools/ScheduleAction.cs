using System.Text.Json.Nodes;
using Protege.Engine.Harness.Context;
using Protege.Engine.Platform;
using Protege.Engine.Storage;
using Protege.Engine.Trust;
using Protege.Toolkit;

namespace Protege.Engine.Harness.Tools;

/// <summary><c>schedule.manage</c>: lists wake-ups, or has one made or cancelled with the call's result.</summary>
/// <param name="marks">Those of the call.</param>
internal sealed class ScheduleAction(ActiveRun run, Journal journal, RunMarks marks)
{
    public const string Name = "schedule.manage";

    private const int LongestListedPrompt = 300;

    public JsonObject Invoke(Deed deed) => deed switch
    {
        Deed.MakingWakeUp making => Make(making),
        Deed.CancellingWakeUp cancelling => Cancel(cancelling.WakeUp),
        _ => List(),
    };

    private JsonObject Make(Deed.MakingWakeUp making)
    {
        // An extension may have made several at once, all judged by the same count.
        if (WakeUpRules.Objection(making with { MadeByRun = run.WakeUpsMade }) is { } objection)
        {
            throw objection.AsFailure();
        }

        var wakeUp = making.WakeUp;
        if (run.Database.Read(tables => tables.Runs.Get(wakeUp.RunId)) is null)
        {
            throw new ToolException(
                "no_thread", "A call by hand has no thread to wake up in. Ask with `protege send`.");
        }

        journal.Attach(tables => tables.WakeUps.Add(wakeUp));
        run.WakeUpsMade++;
        JsonObject result = new() { ["id"] = wakeUp.Id, ["nextRunAt"] = NextTime(wakeUp) };
        if (run.Run.IsLocal)
        {
            result["note"] = "It needs a running gateway. Its answer appears in this thread in `protege chat`, and is "
                + "mailed only if its prompt says to whom. Tell the sender so.";
        }

        return result;
    }

    private JsonObject Cancel(WakeUp wakeUp)
    {
        journal.Attach(tables => tables.WakeUps.End(wakeUp.Id, WakeUpStatus.Cancelled));
        return new() { ["id"] = wakeUp.Id, ["cancelled"] = true };
    }

    private JsonObject List()
    {
        var waiting = run.Database.Read(tables => tables.WakeUps.Waiting())
            .FindAll(wakeUp => WakeUpRules.CanSee(run.Run, wakeUp));
        waiting.ForEach(wakeUp => marks.Expose(wakeUp.Mark));
        return new() { ["wakeUps"] = new JsonArray([.. waiting.Select(Describe)]) };
    }

    private JsonNode Describe(WakeUp wakeUp)
    {
        return new JsonObject
        {
            ["id"] = wakeUp.Id,
            ["nextRunAt"] = NextTime(wakeUp),
            ["cron"] = wakeUp.Cron,
            ["for"] = Shown(wakeUp.Sender),
            ["unlessReplyFrom"] = Shown(wakeUp.UnlessReplyFrom),
            ["prompt"] = Shown(wakeUp.Prompt),
        };

        string? Shown(string? text) => text is not null && wakeUp.GuestKey is not null
            ? HistoryText.GuestMark + HistoryText.Short(text)
            : text?.Clip(LongestListedPrompt, "…");
    }

    private string NextTime(WakeUp wakeUp) => WakeUpTime.Show(
        wakeUp.DueAt,
        wakeUp.Timezone is { } name && TimeZoneInfo.TryFindSystemTimeZoneById(name, out var zone)
            ? zone
            : run.Context.Time.LocalTimeZone);
}
