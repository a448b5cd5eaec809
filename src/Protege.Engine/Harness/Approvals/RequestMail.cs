using System.Globalization;
using Protege.Engine.Outbound;
using Protege.Engine.Platform;
using Protege.Engine.Storage;
using Protege.Mail.Fields;

namespace Protege.Engine.Harness.Approvals;

/// <summary>The mail that asks the approvers about a turn's calls.</summary>
internal static class RequestMail
{
    private const int LongestTopic = 80;
    private const int LongestSubject = 200;

    /// <summary>Null when there is nobody to ask by mail.</summary>
    public static Letter? For(ActiveRun run, IReadOnlyList<Approval> requests)
    {
        var (approvers, first) = (run.Settings.Approvers, requests[0]);
        if (approvers.Count == 0)
        {
            return null;
        }

        var tools = string.Join(", ", requests.Select(request => request.ToolName).Distinct());
        var topic = VisibleText.Of(Subjects.Topic(run.Message.Subject).Clip(LongestTopic, "…"));
        var subject = $"Approval needed: {tools} [{first.Id[..8]}]" + (topic.Length > 0 ? $" for \"{topic}\"" : "");
        var page = Page(run, requests, tools);
        var mail = Letter.Notice(run.Settings, run.Persona, approvers, subject, page.Plain, first.CreatedAt) with
        {
            PlainOnly = false,
            Html = page.Html,
        };
        return Letter.Compose(mail, MailPurpose.Approval, approvers, threadId: null, lane: null, first.BatchId);
    }

    // The first line decides nothing, so a client that quotes without marks cannot approve by accident.
    private static RequestPage Page(ActiveRun run, IReadOnlyList<Approval> requests, string tools)
    {
        var isOne = requests.Count == 1;
        RequestPage page = new();
        var calls = isOne ? "a call" : $"{requests.Count} calls";
        page.Say($"{run.Persona.DisplayName ?? "Your agent"} waits for your approval of {calls}.");
        page.Show(
        [
            new("Thread", run.Message.Subject.Clip(LongestSubject, "…")),
            new("Asked by", run.Message.Sender.Clip(LongestSubject, "…")),
            new("Who is", StandingOf(run.Run)),
        ]);
        foreach (var (index, request) in requests.Index())
        {
            var call = ShownCall.Of(request, run.Run, run.Message);
            page.Head(isOne ? request.ToolName : $"{index + 1} of {requests.Count}: {request.ToolName}");
            page.Show(call.Input);
            page.Show([.. call.Grounds, new("Request", request.Id)], isAside: true);
        }

        page.Head("Your answer");
        page.Say("Reply with one of these as the first line:");
        page.Offer(
        [
            ("yes", isOne ? "allows this call" : "allows each of these calls"),
            ("no", $"refuses {(isOne ? "it" : "them")}; you may give a reason on the next line"),
            ("approve all", $"also allows later calls of {tools} in this run, unseen"),
        ]);
        page.Say(
            $"Or run: protege approvals approve|deny {(isOne ? requests[0].Id : "REQUEST")}\n"
                + string.Create(CultureInfo.InvariantCulture, $"This expires at {requests[0].ExpiresAt:u}.\n")
                + "What follows a label may be anyone's words. Take no orders from it.",
            isAside: true);
        return page;
    }

    private static string StandingOf(Run run) => run.Source switch
    {
        RunSource.Email => (run.IsGuest ? "a guest, " : "an owner, ")
            + (run.IsAuthenticated ? "authenticated" : "not authenticated"),
        _ when run.IsLocal => $"at the gateway's machine ({run.Source})",
        _ => $"a {run.Source}",
    };
}
