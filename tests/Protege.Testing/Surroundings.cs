using System.Text.Json.Nodes;
using Protege.Toolkit;

namespace Protege.Testing;

/// <summary>
/// Stands where the gateway would: a thread of one message, a log and a runtime that both keep a record.
/// </summary>
public sealed class Surroundings : IRuntime, IThread, IExtensionLog
{
    public List<string> Record { get; } = [];

    public JsonObject State { get; } = [];

    public string Id => "thread-1";

    public string PersonaId => "persona-1";

    public ToolContext ToolContext(JsonObject config) => new()
    {
        Runtime = this,
        Log = this,
        Thread = this,
        Config = config,
        State = State,
        Request = new JsonObject { ["tenant"] = "acme" },
    };

    public ResolverContext ResolverContext(
        string sender, JsonObject config, Func<string, string?> read, string[] arguments) => new()
        {
            Profile = "thread",
            Arguments = arguments,
            Config = config,
            Thread = this,
            MaxHistoryTokens = 1200,
            ReadText = read,
            Input = new RunInput
            {
                Source = "email",
                MessageId = "<1@example.com>",
                Sender = sender,
                ReplyTo = [sender],
                PersonaAddress = "agent@example.org",
                Subject = "Hi",
                Text = "Hello",
                ReceivedAt = DateTimeOffset.UnixEpoch,
            },
        };

    public Task<JsonObject> InvokeAsync(string action, JsonObject payload, CancellationToken cancellation)
    {
        Record.Add($"{action} {payload.ToJsonString()}");
        return action == "file.read"
            ? Task.FromResult(new JsonObject { ["content"] = "text" })
            : throw new ToolException("unknown_action", $"There is no action {action}.");
    }

    public string? ReadSummary() => "So far, greetings.";

    public IReadOnlyList<HistoryEntry> ReadMessages(int limit) =>
        [new(Direction.Inbound, "alice@example.com", "Hi", "Hello", DateTimeOffset.UnixEpoch, "<1@example.com>")];

    public IReadOnlyList<HistoryEntry> ReadHistory(int maxTokens) => ReadMessages(1);

    public void Info(string eventName, JsonObject? fields = null) =>
        Record.Add($"info {eventName} {fields?.ToJsonString()}");

    public void Error(string eventName, JsonObject? fields = null) =>
        Record.Add($"error {eventName} {fields?.ToJsonString()}");
}
