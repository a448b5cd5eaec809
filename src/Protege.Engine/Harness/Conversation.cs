using Microsoft.Extensions.AI;
using Protege.Engine.Harness.Context;
using Protege.Engine.Harness.Models;
using Protege.Engine.Harness.Steps;
using Protege.Engine.Storage;
using Protege.Engine.Workspace.Reading;
using Protege.Toolkit;

namespace Protege.Engine.Harness;

/// <summary>Asks the model on a run's behalf, and adds its answers to the journal.</summary>
internal sealed class Conversation(HarnessParts parts, ActiveRun run, Journal journal)
{
    private RunStart? _start;
    private Prompt? _prompt;

    /// <exception cref="RunFailedException">The model said nothing to a sender who waits for an answer.</exception>
    public async Task AskAsync(RunTerms terms, CancellationToken cancellation)
    {
        var answer = await RequestAsync(parts.Tools.OfferedTo(run.Situation), mayCall: true, note: null, cancellation);

        // An empty answer is left out of the journal, so that a retry asks again.
        if (answer.Calls.Count == 0 && string.IsNullOrWhiteSpace(answer.Text) && !terms.IsAnswered)
        {
            if (answer.Truncated)
            {
                throw new RunFailedException(
                    FailureCategory.Runtime,
                    "The model reached its output limit before it said anything. Raise max_output_tokens.");
            }

            // A schedule may well have nothing to say.
            if (terms.FinalText == FinalText.IsTheReply && run.Run.Source != RunSource.Responsibility)
            {
                throw new RunFailedException(FailureCategory.Runtime, "The model's answer was empty.");
            }
        }

        Add(answer);
    }

    public async Task WrapUpAsync(Step.WrapUp step, CancellationToken cancellation)
    {
        var offered = parts.Tools.OfferedTo(run.Situation);
        var sending = offered.FindAll(tool => tool.Name == ToolNames.SendEmail);

        // Some providers refuse a history with calls unless tools are declared, so they stay when none may be used.
        Add(await RequestAsync(
            sending.Count > 0 ? sending : offered,
            mayCall: step.Allowance == Allowance.OnlySending && sending.Count > 0,
            step.OwesAnswer ? NextStep.WrapUpNote : null,
            cancellation));
    }

    private async Task<ModelReply> RequestAsync(
        List<ToolDeclaration> tools, bool mayCall, string? note, CancellationToken cancellation)
    {
        _start ??= run.Database.Read(StartOf);
        var prompt = _prompt ??= await parts.Pipeline.BuildAsync(run, _start, cancellation);
        var sent = note is null ? prompt : prompt.WithNote(note);
        ChatOptions options = new()
        {
            Temperature = (float?)run.Settings.Inference.Temperature,
            MaxOutputTokens = run.Settings.Inference.MaxOutputTokens,
            Tools = tools.Count == 0 ? null : [.. tools],
            ToolMode = mayCall || tools.Count == 0 ? null : ChatToolMode.None,
        };
        try
        {
            using var room = run.Run.IsGuest
                ? parts.Budget.Guests.Reserve(run.Run, TokenEstimate.Of(Messages("")))
                : null;
            var answer = await parts.Models.AskAsync(Messages, options, cancellation);
            if (run.Run.IsGuest)
            {
                journal.AttachFact(parts.Budget.Guests.Spend(run.Run, answer));
            }

            journal.AttachFact(parts.Budget.Spend(run.Run.Sender, answer));
            journal.AttachFact(tables => tables.Runs.Progress(run.Run, answer.InputTokens, answer.OutputTokens));
            return answer;
        }
        catch (ProviderException error) when (prompt.Pictures.Count > 0 && MayMeanBlindness(error))
        {
            run.Log("harness.pictures.refused", ("status", error.Status));
            _prompt = prompt.WithoutPictures();
            return await RequestAsync(tools, mayCall, note, cancellation);
        }

        List<ChatMessage> Messages(string provider) => [.. sent.ToMessages(), .. journal.Record.ToMessages(provider)];
    }

    /// <summary>Until the model has answered once, each try takes the time and the waiting mail afresh.</summary>
    private RunStart StartOf(Tables tables)
    {
        if (journal.Record.LastTurn is null)
        {
            return LaterMail.Start(tables, run);
        }

        // An earlier release recorded no start.
        return new RunStartTable(tables.Sql).Of(run.Run) ?? new(run.Message.ReceivedAt);
    }

    // Servers have no common way to say that a model cannot see; some answer 500.
    private bool MayMeanBlindness(ProviderException error) =>
        !error.IsTemporary || (error.Status == 500 && run.Run.Failures > 1);

    private void Add(ModelReply answer)
    {
        if (journal.Record.LastTurn is null && _start is { } start)
        {
            journal.Attach(tables => new RunStartTable(tables.Sql).Add(run.Run, start));
        }

        journal.AddAnswer(answer);
        if (answer.Calls.Count > 0)
        {
            run.Log("harness.tool.calls.received", ("count", answer.Calls.Count));
        }
    }
}
