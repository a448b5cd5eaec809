using System.Text.Json.Nodes;
using Protege.Engine.Harness.Steps;
using Protege.Engine.Storage;

namespace Protege.Engine.Harness;

/// <summary>Adds steps to a run's record, and commits them with the writes that must stand or fall with them.</summary>
internal sealed class Journal(ActiveRun run, IEnumerable<JournalStep> stored)
{
    private readonly List<Action<Tables>> _uncommitted = [];

    public RunRecord Record { get; } = new(stored);

    private bool IsInReply => Record.LastTurn is { IsReply: true };

    public void AddAnswer(ModelReply answer) => Add(new(Record.NextNumber, StepKind.Turn, answer.ToJson()));

    /// <summary>Adds the gateway's own call that mails a final text.</summary>
    public void AddReply(ToolCall call) =>
        Add(new(Record.NextNumber, StepKind.Turn, ModelReply.ForCall(call).ToJson(), IsReply: true));

    public void AddCall(ToolCall call)
    {
        var json = CompactJson.Of(new JsonObject { ["input"] = call.Input?.DeepClone() });
        Add(new(Record.NextNumber, StepKind.Call, json, call.Name, call.Id, IsInReply));
    }

    public void AddResult(ToolCall call, string resultJson)
    {
        if (!Record.PendingCallBegan)
        {
            AddCall(call);
        }

        Add(new(Record.NextNumber, StepKind.Result, resultJson, call.Name, call.Id, IsInReply));
    }

    /// <summary>Adds a write that must stand or fall with the steps added so far.</summary>
    public void Attach(Action<Tables> write) => _uncommitted.Add(write);

    public async Task CommitAsync(CancellationToken cancellation)
    {
        if (_uncommitted.Count > 0)
        {
            await run.Context.InsistAsync(
                run.Database, tables => _uncommitted.ForEach(write => write(tables)), cancellation);
            _uncommitted.Clear();
        }
    }

    private void Add(JournalStep step)
    {
        var now = run.Context.Now;
        Record.Add(step);
        Attach(tables => tables.Journal.Add(run.Run, run.Message.MessageId, step, now));
    }
}
