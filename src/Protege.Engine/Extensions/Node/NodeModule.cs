using System.Text.Json.Nodes;
using Protege.Engine.Workspace;
using Protege.Toolkit;

namespace Protege.Engine.Extensions.Node;

/// <summary>One extension's <c>index.ts</c> or <c>index.js</c>, as something to call.</summary>
/// <param name="secrets">The present values for <c>process.env</c>.</param>
internal sealed class NodeModule(DropIn dropIn, NodeHost host, Func<JsonObject> secrets)
{
    public const string TimeoutKey = "host_timeout_ms";

    private readonly TimeSpan _limit = ReadLimit(dropIn);
    private readonly string _config = dropIn.Context.Config.ToJsonString();

    public DropIn DropIn => dropIn;

    /// <summary>Loads the module, and gives what it says of itself.</summary>
    public async Task<JsonNode?> DescribeAsync(CancellationToken cancellation) =>
        await new NodeCall(
            await host.SessionAsync(cancellation), NodeCall.StartLimit, dropIn.Context.Log, null, dropIn.Context.Time)
            .RunAsync(Request("describe", []), cancellation);

    /// <exception cref="NodeException">The extension threw, or the host crashed or hung.</exception>
    public async Task<JsonNode?> CallAsync(
        string operation, JsonObject arguments, IExtensionLog log, NodeQuestions? questions, CancellationToken cancellation)
    {
        var request = Request(operation, arguments);
        for (var tries = 1; ; tries++)
        {
            var call = new NodeCall(await host.SessionAsync(cancellation), _limit, log, questions, dropIn.Context.Time);
            try
            {
                return await call.RunAsync(request, cancellation);
            }
            catch (NodeException error) when (error.IsHostFailure && !call.HasBegun && tries < 3)
            {
                log.Info("extension.call.moved", new JsonObject { ["message"] = error.Message });
            }
        }
    }

    /// <summary>Answers the questions that tools and resolvers may both ask.</summary>
    public static JsonNode? AskThread(IThread thread, string subject, JsonNode? arguments)
    {
        var limit = (int)Math.Clamp(arguments.Number("limit") ?? 0, 0, int.MaxValue);
        return subject switch
        {
            "messages" => NodeJson.ToArray(thread.ReadMessages(limit)),
            "history" => NodeJson.ToArray(thread.ReadHistory(limit)),
            "summary" => thread.ReadSummary(),
            _ => throw NodeCall.NotOffered(subject),
        };
    }

    /// <summary>A failure's message with the place in the extension's source, where that is known.</summary>
    public Problem Explain(NodeException error) =>
        dropIn.Problem(error.Message, error.File ?? dropIn.Files[0], error.Line);

    private static TimeSpan ReadLimit(DropIn dropIn)
    {
        var config = dropIn.Context.Config;
        if (config[TimeoutKey] is not { } value)
        {
            // A tool may be waiting for a command of two minutes, and a local model can be slower still.
            return TimeSpan.FromMinutes(
                dropIn.Kind switch { ExtensionKind.Provider => 10, ExtensionKind.Resolver => 1, _ => 5 });
        }

        return int.TryParse(value.ToJsonString(), out var milliseconds) && milliseconds > 0
            ? TimeSpan.FromMilliseconds(milliseconds)
            : throw dropIn.Failure(
                $"{TimeoutKey} in its config is {value.ToJsonString()}. Use a whole number of milliseconds above 0.");
    }

    private JsonObject Request(string operation, JsonObject arguments) => new()
    {
        ["extension"] = new JsonObject
        {
            ["kind"] = dropIn.Kind.ToString().ToLowerInvariant(),
            ["path"] = dropIn.Files[0],
            ["config"] = JsonNode.Parse(_config),
        },
        ["secrets"] = secrets(),
        ["operation"] = operation,
        ["args"] = arguments,
    };
}
