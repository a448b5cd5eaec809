using System.Net;
using Microsoft.AspNetCore.Http;
using Protege.Engine.Gateway.Local;
using Protege.Engine.Inbound;
using Protege.Engine.Queues;
using Protege.Engine.Storage;

namespace Protege.Web.Api;

/// <summary>
/// Queues a message or decides a request, and then only watches: the run does not depend on the client.
/// </summary>
internal sealed class ChatRoute(EngineContext context, CancellationToken cancellation)
{
    public Task PostAsync(HttpContext http, Session session, RequestBody body) => body.OptionalText("type") switch
    {
        null or "message" => SendAsync(http, session, body.WithOnly("type", "message", "context")),
        "approval" => ResumeAsync(http, session, body.WithOnly("type", "approval").Child("approval")),
        _ => throw ApiException.Invalid("\"type\" must be \"message\" or \"approval\"."),
    };

    private async Task SendAsync(HttpContext http, Session session, RequestBody body)
    {
        LocalMessage message = new(RunSource.Http, body.Text("message"))
        {
            ThreadId = session.ThreadId,
            RequestJson = body.OptionalJson("context"),
        };

        // A thread's runs go in order, so this one would sit in silence for as long as the request does.
        var blocking = session.Database.Read(tables => tables.Approvals.Pending(context.Now)
            .Find(approval => tables.Runs.Get(approval.RunId)?.ThreadId == session.ThreadId));
        if (blocking is not null)
        {
            throw new ApiException(
                HttpStatusCode.Conflict, "approval_pending",
                $"The session waits for approval {blocking.Id} ({blocking.ToolName}). Decide it, then send again.");
        }

        var run = await message.SubmitAsync(context, session.Persona);
        await StreamAsync(http, session, run.Id, alreadyTold: 0);
    }

    private async Task ResumeAsync(HttpContext http, Session session, RequestBody decision)
    {
        var id = decision.WithOnly("approvalId", "approved", "reason", "all").Text("approvalId");
        var (approval, alreadyTold) = session.Database.Read(tables =>
        {
            if (tables.Approvals.Get(id) is not { } asked || tables.Runs.Get(asked.RunId) is not { } run
                || run.ThreadId != session.ThreadId)
            {
                throw ApprovalRoutes.Unknown(id, "in this session");
            }

            var steps = tables.Journal.Steps(run, tables.Messages.Get(run.MessageKey, maxChars: 0).MessageId);
            return (asked, steps.Where(step => step.Number < asked.Step).SelectMany(RunFeed.Tell).Count());
        });
        await new ApprovalRoutes(context).DecideAsync(session.Database, approval, decision);
        await StreamAsync(http, session, approval.RunId, alreadyTold);
    }

    /// <param name="alreadyTold">How many of the journal's events an earlier stream carried.</param>
    private async Task StreamAsync(HttpContext http, Session session, string runId, int alreadyTold)
    {
        using var watching = CancellationTokenSource.CreateLinkedTokenSource(http.RequestAborted, cancellation);
        await using EventStream stream = new(http, context.Time, watching.Token);
        await stream.OpenAsync(runId);

        // The feed begins with all of the journal so far, so what is skipped is never a state such as the end.
        await foreach (var happened in RunFeed.FollowAsync(session.Database, runId, watching.Token).Skip(alreadyTold))
        {
            if (happened is RunEvent.Ended { Run: { Status: not RunStatus.Succeeded } failed })
            {
                await stream.SendAsync(EventJson.Failure(failed));
            }

            await stream.SendAsync(EventJson.Of(happened));
            if (happened is RunEvent.AskedApproval)
            {
                return;
            }
        }
    }
}
