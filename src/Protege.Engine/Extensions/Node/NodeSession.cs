using System.Text.Json.Nodes;
using System.Threading.Channels;
using Protege.Toolkit;

namespace Protege.Engine.Extensions.Node;

/// <summary>
/// The calls of one host process. After a hang the session is retired: it begins no more calls, and its process is
/// ended as soon as those that have begun are over, so that one hang costs one call.
/// </summary>
internal sealed class NodeSession
{
    private readonly Lock _lock = new();
    private readonly Dictionary<long, Channel<JsonObject>> _inboxes = [];
    private readonly HashSet<long> _begun = [];
    private readonly NodeProcess _process;
    private readonly IExtensionLog _log;
    private long _lastId;
    private bool _isRetired;
    private string? _howItEnded;

    public NodeSession(NodeProcess process, IExtensionLog log)
    {
        (_process, _log) = (process, log);
        Ended = Task.Run(ServeAsync);
    }

    public Task Ended { get; }

    public bool IsOpen
    {
        get
        {
            lock (_lock)
            {
                return !_isRetired && _howItEnded is null;
            }
        }
    }

    /// <summary>Sends a call. Its inbox ends with a <see cref="NodeException"/> if the host does.</summary>
    public (long Id, ChannelReader<JsonObject> Inbox) Open(JsonObject request)
    {
        var inbox = Channel.CreateUnbounded<JsonObject>();
        long id;
        lock (_lock)
        {
            _inboxes[id = ++_lastId] = inbox;
            if (_howItEnded is not null)
            {
                inbox.Writer.Complete(new NodeException(NodeException.Crashed, _howItEnded));
            }
        }

        (request["type"], request["id"]) = ("call", id);
        Send(request);
        return (id, inbox.Reader);
    }

    public bool TryBegin(long id)
    {
        lock (_lock)
        {
            return !_isRetired && _howItEnded is null && _begun.Add(id);
        }
    }

    public void Close(long id, bool hung)
    {
        Channel<JsonObject>? inbox;
        lock (_lock)
        {
            _inboxes.Remove(id, out inbox);
            _begun.Remove(id);
            _isRetired |= hung;
            if (_isRetired && _begun.Count == 0)
            {
                Kill();
            }
        }

        while (inbox is not null && inbox.Reader.TryRead(out var unread))
        {
            DeliverLate(unread);
        }
    }

    public void Kill()
    {
        lock (_lock)
        {
            _isRetired = true;
            if (_howItEnded is null)
            {
                _process.Kill();
            }
        }
    }

    // Not awaited: a host that has stopped reading must not keep a call from timing out.
    public void Send(JsonObject message) => _ = _process.SendAsync(message);

    public void Answer(JsonObject question, string key, JsonNode? value) =>
        Send(new JsonObject { ["type"] = "answer", ["question"] = question.Number("question"), [key] = value });

    public void Refuse(JsonObject question, string code, string message) =>
        Answer(question, "error", new JsonObject { ["code"] = code, ["message"] = message });

    public static void Log(JsonObject message, IExtensionLog log)
    {
        Action<string, JsonObject> write = message.Text("level") == "error" ? log.Error : log.Info;
        write(message.Text("event") ?? "", message.Record("fields"));
    }

    private async Task ServeAsync()
    {
        await using var process = _process;
        var how = await process.ReadAsync(Deliver);
        bool wasMeant;
        lock (_lock)
        {
            (_howItEnded, wasMeant) = (how, _isRetired);
            foreach (var inbox in _inboxes.Values)
            {
                inbox.Writer.Complete(new NodeException(NodeException.Crashed, how));
            }
        }

        if (!wasMeant)
        {
            _log.Error("extension.host.ended", new JsonObject { ["message"] = how });
        }
    }

    private void Deliver(JsonObject message)
    {
        lock (_lock)
        {
            if (_inboxes.TryGetValue(message.Number("id") ?? 0, out var inbox) && inbox.Writer.TryWrite(message))
            {
                return;
            }
        }

        DeliverLate(message);
    }

    private void DeliverLate(JsonObject message)
    {
        if (message.Text("type") == "log")
        {
            Log(message, _log);
        }
        else if (message.Text("type") == "ask")
        {
            Refuse(message, "call_ended", "The call that this belongs to is over.");
        }
    }
}
