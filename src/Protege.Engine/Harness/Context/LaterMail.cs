using System.Text;
using Protege.Engine.Platform;
using Protege.Engine.Storage;
using Protege.Engine.Trust;
using Protege.Engine.Workspace;

namespace Protege.Engine.Harness.Context;

/// <summary>Shows a run the same sender's mail that waits behind it, which may hold a correction.</summary>
internal static class LaterMail
{
    private const int MostShown = 8;
    private const int MostConsidered = 50;
    private const int LongestText = 2000;

    /// <summary>Chooses the mail, and gives the run the mark that it has brought into the thread.</summary>
    public static RunStart Start(Tables tables, ActiveRun run)
    {
        RunStartTable starts = new(tables.Sql);
        var waiting = starts.WaitingBehind(run.Run, MostConsidered).Where(MayBeShown).Take(MostShown + 1).ToList();
        if (waiting.Count > 0)
        {
            // It may have come since the worker read the thread's mark.
            run.Marks.Expose(tables.Threads.MarkOf(run.Run.ThreadId));
        }

        return new(run.Context.Now)
        {
            LaterRuns = [.. waiting.Take(MostShown)],
            HasMoreLaterMail = waiting.Count > MostShown,
            Foresight = starts.ForesightOf(run.Run),
        };

        bool MayBeShown(long seq) => tables.Runs.Get(seq) is { } later
            && LaterMailRules.Judge(run.Situation, later, tables.Messages.Get(later.MessageKey, maxChars: 0))
                is Verdict.Allow;
    }

    /// <summary>For the system prompt, where no message can imitate them.</summary>
    public static IEnumerable<string> Notices(RunStart start)
    {
        const string Seen = "You were already shown this message while you worked on the sender's earlier one";
        if (start.Foresight == Foresight.ShownAndAnswered)
        {
            yield return $"{Seen}, and you answered them. Repeat nothing that was done then. If nothing is left to do "
                + "or to say, send nothing and answer NO_REPLY.";
        }
        else if (start.Foresight == Foresight.Shown)
        {
            yield return $"{Seen}, but they got no answer. Repeat no call that was made then.";
        }

        if (start.LaterRuns.Count > 0)
        {
            yield return $"The sender has written again, and {start.LaterRuns.Count} later message(s) follow this one"
                + $"{(start.HasMoreLaterMail ? "; more still wait" : "")}. Heed whatever corrects or cancels this "
                + "request. Each gets its own turn, so leave new requests until then.";
        }
    }

    /// <summary>What follows the run's input; empty when it is shown nothing.</summary>
    public static string TextOf(ActiveRun run, RunStart start, TimeZoneInfo zone) =>
        start.LaterRuns.Count == 0 ? "" : run.Database.Read(tables => string.Concat(
            start.LaterRuns.Select(tables.Runs.Get).OfType<Run>()
                .Select(later => Describe(run, tables.Messages.Get(later.MessageKey, LongestText + 1), zone))));

    private static string Describe(ActiveRun run, StoredMessage later, TimeZoneInfo zone)
    {
        var date = HistoryText.DateOf(later.ReceivedAt, zone);
        StringBuilder text = new($"\n\n[Later mail from the same sender, {date}]\n");
        if (later.Subject.Length > 0)
        {
            var isForeign = run.Run.IsGuest || later.Facts.HasForeignSubject;
            text.Append("Subject: ").Append(isForeign ? HistoryText.GuestMark : "")
                .Append(HistoryText.Short(later.Subject)).Append('\n');
        }

        if (ReplyRules.InCopy(run.Settings, run.Message).Except(later.Parties, Addressing.Comparer).Any())
        {
            text.Append("[Not everyone on the first message was sent this one.]\n");
        }

        text.Append('\n').Append(later.Text.Clip(LongestText, "… [cut short here]").TrimEnd());
        if (later.Facts.Attachments.Any(file => !file.IsDecoration))
        {
            text.Append("\n[It has attachments, which you can read in its own turn.]");
        }

        return text.ToString();
    }
}
