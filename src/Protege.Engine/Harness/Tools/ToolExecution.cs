using System.Text.Json.Nodes;
using Protege.Engine.Storage;
using Protege.Engine.Trust;
using Protege.Toolkit;

namespace Protege.Engine.Harness.Tools;

/// <summary>Makes a call that the gate has cleared. What it sends or stores is attached to the journal.</summary>
internal static class ToolExecution
{
    /// <summary>Gives the JSON of the result.</summary>
    /// <exception cref="ToolException">The tool failed.</exception>
    public static async Task<string> RunAsync(
        ActiveRun run,
        Journal journal,
        HarnessParts parts,
        Deeds deeds,
        ToolEntry entry,
        JsonObject input,
        bool isApproved,
        CancellationToken cancellation)
    {
        var stateOwner = run.Run.IsGuest ? run.Run.SenderKey : "";
        var before = run.Database.Read(tables => tables.Threads.State(run.Run.ThreadId, stateOwner)) ?? "{}";
        using CallRuntime runtime = new(run, parts, journal, deeds, isApproved);
        ToolContext context = new()
        {
            Runtime = runtime,
            Log = entry.Log,
            Config = entry.Config(),
            Thread = run.Thread,
            Request = CompactJson.ParseObject(run.Run.RequestJson),
            State = CompactJson.ParseObject(before),
        };
        return await GuardAsync(
            async () =>
            {
                var output = await CallAsync(run, entry, input, context, cancellation);
                if (CompactJson.Of(context.State) is var after && after != before)
                {
                    journal.Attach(tables => tables.Threads.SaveState(run.Run.ThreadId, stateOwner, after));
                }

                return entry.Output?.Problems(output) is { } problems
                    ? throw new ToolException(
                        "invalid_output", $"The tool ran, but its result does not meet its schema: {problems}")
                    : ToolResults.Success(output);
            },
            cancellation);
    }

    private static async Task<JsonObject> CallAsync(
        ActiveRun run, ToolEntry entry, JsonObject input, ToolContext context, CancellationToken cancellation)
    {
        var tool = entry.Tool;
        try
        {
            return await tool.ExecuteAsync(input, context, cancellation).WaitAsync(cancellation);
        }
        finally
        {
            // Only now, or the tool's own actions would be refused; and also on failure, whose message
            // may be as foreign.
            run.Marks.Expose(tool.ReturnsUntrustedText ? Mark.ForeignText($"a result of {tool.Name}") : Mark.None);
            if (!entry.IsBuiltIn || !Privacy.AddsNothing(tool.Name))
            {
                run.Marks.MakePrivate();
            }
        }
    }

    /// <summary>Turns whatever an extension throws into a failure that the model can read.</summary>
    public static async Task<T> GuardAsync<T>(Func<Task<T>> extension, CancellationToken cancellation)
    {
        try
        {
            return await extension();
        }
        catch (Exception error) when (error is not ToolException && !cancellation.IsCancellationRequested)
        {
            throw new ToolException("tool_execution_failed", error.Message);
        }
    }
}
