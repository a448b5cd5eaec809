using Microsoft.Extensions.AI;
using Protege.Engine.Harness.Context;
using Protege.Engine.Harness.Tools;
using Protege.Engine.Platform;
using Protege.Engine.Queues;
using Protege.Toolkit;

namespace Protege.Engine.Harness;

internal enum LoopEnd
{
    /// <summary>The journal's last writes are still to be committed, with the run's end.</summary>
    Done,
    AwaitingApproval,
    OutOfBudget,
    Stopping,
}

/// <summary>
/// Takes one run from wherever its journal ends: ask the model, make its calls, until it has no more.
/// </summary>
internal sealed class ToolLoop(HarnessParts parts, ActiveRun run, Journal journal)
{
    /// <summary>Begins the id of the call by which the gateway mails a final text.</summary>
    public const string ReplyCallPrefix = "protege_reply_";

    private const string WrapUpNote =
        "You have used all the tool turns for this request. Give the sender your answer now: what you found, "
        + "and what is left undone.";

    private Prompt? _prompt;

    /// <summary>
    /// Turns past the limit: in the first only <c>send_email</c> works, and in the second nothing does.
    /// </summary>
    private int Overtime => journal.ToolTurns - run.Settings.Inference.MaxToolTurns;

    /// <summary>A model whose last call sent mail has wrapped up by itself.</summary>
    private bool MustWrapUp => Overtime >= 0 && !(run.IsAnswered && journal.LastCallSentMail);

    public async Task<LoopEnd> RunAsync(Shutdown shutdown)
    {
        while (!shutdown.Begun.IsCancellationRequested)
        {
            if (journal.PendingCall is { } call)
            {
                if (!await CallAsync(call, shutdown))
                {
                    return LoopEnd.AwaitingApproval;
                }
            }
            else if (journal.LastReply is { Provider: "" } reply && IsWorthRetrying(journal.FailureInTurn))
            {
                // Only `runs retry` gets here, as the failure ended the run.
                journal.AddTurn(reply);
            }
            else if (journal.LastReply is { Provider: "" })
            {
                return LoopEnd.Done;
            }
            else if (journal.LastReply is { Calls.Count: 0 }
                || Overtime > 1
                || (Overtime == 1 && journal.LastCallSentMail))
            {
                if (new FinalAnswer(run, journal, isOvertime: MustWrapUp).ToSend() is not { } input)
                {
                    return LoopEnd.Done;
                }

                journal.AddTurn(
                    ModelReply.ForCall(new($"{ReplyCallPrefix}{journal.NextStep}", CallPolicy.SendEmail, input)));
            }
            else if (parts.Budget.SpentUntil() is null)
            {
                Record(await AskAsync(shutdown.Begun));
            }
            else
            {
                return LoopEnd.OutOfBudget;
            }
        }

        return LoopEnd.Stopping;
    }

    private static bool IsWorthRetrying(string? failure) => failure is not (null or "denied");

    private async Task<bool> CallAsync(ToolCall call, Shutdown shutdown)
    {
        var isReply = journal.LastReply is { Provider: "" };
        ToolException? refusal =
            journal.FailureInTurn is not null
                ? new("tool_call_skipped", "Not made, because an earlier call of this turn failed.")
            : !isReply && Overtime > (call.Name == CallPolicy.SendEmail ? 1 : 0) ? new("tool_turns_used_up", WrapUpNote)
            : null;
        var passed = await parts.Gate.PassAsync(
            run, journal, call, isReply ? parts.Reply : parts.Tools.Find(call.Name), refusal, shutdown);
        if (passed && isReply && IsWorthRetrying(journal.FailureInTurn))
        {
            throw new RunFailedException(
                FailureCategory.Runtime,
                $"The answer could not be sent ({journal.FailureInTurn}). See `protege runs show {run.Run.Id}`.");
        }

        return passed && refusal is null && journal.FailureInTurn == ToolResults.UnknownTool
            ? throw new RunFailedException(
                FailureCategory.Runtime, $"The model called {call.Name.Clip(100)}, which is not a tool.")
            : passed;
    }

    private async Task<ModelReply> AskAsync(CancellationToken cancellation)
    {
        var prompt = _prompt ??= await parts.Pipeline.BuildAsync(run, cancellation);
        var inference = run.Settings.Inference;
        ChatOptions options = new()
        {
            Temperature = (float?)inference.Temperature,
            MaxOutputTokens = inference.MaxOutputTokens,
            Tools = Offer(out var mayCall),
            ToolMode = mayCall ? null : ChatToolMode.None,
        };
        try
        {
            var sent = MustWrapUp ? prompt.WithNote(WrapUpNote) : prompt;
            return await parts.Models.AskAsync(
                provider => [.. sent.ToMessages(), .. journal.ToMessages(provider)], options, cancellation);
        }
        catch (ProviderException error)
            when (prompt.Pictures.Count > 0 && (!error.IsTemporary || (error.Status == 500 && run.Run.Failures > 1)))
        {
            // Servers have no common way to say that a model cannot see; some answer 500.
            run.Log("harness.pictures.refused", ("status", error.Status));
            _prompt = prompt.WithoutPictures();
            return await AskAsync(cancellation);
        }
    }

    private List<AITool>? Offer(out bool mayCall)
    {
        CallPolicy policy = new(run);
        var tools = parts.Tools.All.Select(entry => entry.Declaration).Where(tool => policy.Offers(tool.Name)).ToList();
        var sending = tools.FindAll(tool => tool.Name == CallPolicy.SendEmail);
        mayCall = Overtime < 0 || (Overtime == 0 && sending.Count > 0) || tools.Count == 0;

        // Some providers refuse a history with calls unless tools are declared, so they stay even when
        // none may be used.
        var offered = Overtime >= 0 && sending.Count > 0 ? sending : tools;
        return offered.Count == 0 ? null : [.. offered];
    }

    private void Record(ModelReply reply)
    {
        journal.Attach(parts.Budget.Spend(run.Run.Sender, reply));
        journal.Attach(tables => tables.Runs.Progress(run.Run, reply.InputTokens, reply.OutputTokens));
        if (reply.Calls.Count == 0 && string.IsNullOrWhiteSpace(reply.Text) && !run.IsAnswered
            && (reply.Truncated || FinalAnswer.IsExpected(run, reply)) && Overtime < 0)
        {
            // Left out of the journal, so that a retry asks again.
            throw new RunFailedException(
                FailureCategory.Runtime,
                reply.Truncated
                    ? "The model reached its output limit before it said anything. Raise max_output_tokens."
                    : "The model's answer was empty.");
        }

        journal.AddTurn(reply);
        if (reply.Calls.Count > 0)
        {
            run.Log("harness.tool.calls.received", ("count", reply.Calls.Count));
        }
    }
}
