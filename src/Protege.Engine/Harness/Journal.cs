using System.Text.Json.Nodes;
using Microsoft.Extensions.AI;
using Protege.Engine.Harness.Tools;
using Protege.Engine.Storage;

namespace Protege.Engine.Harness;

/// <summary>
/// The steps of one run. What the run does next follows from them alone, so a restarted run is no special case.
/// </summary>
internal sealed class Journal
{
    private readonly ActiveRun _run;
    private readonly List<Turn> _turns = [];
    private readonly List<Action<Tables>> _uncommitted = [];

    public Journal(ActiveRun run, IEnumerable<JournalStep> steps)
    {
        _run = run;
        foreach (var step in steps)
        {
            Apply(step, step.Kind == StepKind.Turn ? ModelReply.Parse(step.Json) : null);
        }
    }

    public int NextStep { get; private set; } = 1;

    public ModelReply? LastReply => _turns.Count > 0 ? _turns[^1].Reply : null;

    /// <summary>How many of the model's answers made calls.</summary>
    public int ToolTurns => _turns.Count(turn => turn.Reply is { Calls.Count: > 0, Provider.Length: > 0 });

    /// <summary>The first call of the last answer that has no result.</summary>
    public ToolCall? PendingCall =>
        _turns is [.., var last] ? last.Reply.Calls.ElementAtOrDefault(last.Results.Count) : null;

    /// <summary>True when the pending call was begun, and so may have had its effect.</summary>
    public bool PendingCallBegan { get; private set; }

    /// <summary>The code of the first failure among the last answer's calls.</summary>
    public string? FailureInTurn =>
        _turns is [.., var last]
            ? last.Results.Select(ToolResults.FailureCode).FirstOrDefault(code => code is not null)
            : null;

    /// <summary>True when the last call that has a result was a <c>send_email</c> that succeeded.</summary>
    public bool LastCallSentMail => _turns.FindLast(turn => turn.Results.Count > 0) is { } turn
        && turn.Reply.Calls[turn.Results.Count - 1].Name == CallPolicy.SendEmail
        && ToolResults.FailureCode(turn.Results[^1]) is null;

    /// <summary>The model's last text.</summary>
    public string? Answer => _turns.FindLast(turn => turn.Reply.Provider.Length > 0)?.Reply.Text;

    public void AddTurn(ModelReply reply) => Add(new(NextStep, StepKind.Turn, reply.ToJson()), reply);

    public void AddCall(ToolCall call) =>
        Add(new(
            NextStep,
            StepKind.Call,
            CompactJson.Of(new JsonObject { ["input"] = call.Input?.DeepClone() }),
            call.Name,
            call.Id));

    public void AddResult(ToolCall call, string resultJson)
    {
        if (!PendingCallBegan)
        {
            AddCall(call);
        }

        Add(new(NextStep, StepKind.Result, resultJson, call.Name, call.Id));
    }

    /// <summary>Adds a write that must stand or fall with the steps added so far.</summary>
    public void Attach(Action<Tables> write) => _uncommitted.Add(write);

    public async Task CommitAsync(CancellationToken cancellation)
    {
        if (_uncommitted.Count > 0)
        {
            await _run.Context.InsistAsync(
                _run.Database, tables => _uncommitted.ForEach(write => write(tables)), cancellation);
            _uncommitted.Clear();
        }
    }

    /// <summary>The run so far, as a provider must be sent it.</summary>
    public IEnumerable<ChatMessage> ToMessages(string provider)
    {
        foreach (var (reply, results) in _turns)
        {
            yield return reply.ToMessage(provider);
            if (results.Count > 0)
            {
                yield return new(
                    ChatRole.Tool,
                    [
                        .. reply.Calls.Zip(
                            results,
                            (call, json) => new FunctionResultContent(call.Id, CompactJson.ParseElement(json))),
                    ]);
            }
        }
    }

    private void Add(JournalStep step, ModelReply? reply = null)
    {
        var now = _run.Context.Now;
        Apply(step, reply);
        Attach(tables => tables.Journal.Add(_run.Run, _run.Message.MessageId, step, now));
    }

    private void Apply(JournalStep step, ModelReply? reply)
    {
        NextStep = step.Number + 1;
        PendingCallBegan = step.Kind == StepKind.Call;
        if (reply is not null)
        {
            _turns.Add(new(reply, []));
        }
        else if (step.Kind == StepKind.Result)
        {
            _turns[^1].Results.Add(step.Json);
        }
    }

    private sealed record Turn(ModelReply Reply, List<string> Results);
}
