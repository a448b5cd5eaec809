using System.Text.Json.Nodes;
using System.Threading.Channels;
using Protege.Toolkit;

namespace Protege.Engine.Extensions.Node;

/// <summary>Answers what an extension asks during a call: a runtime action, the thread's messages, the model.</summary>
internal delegate Task<JsonNode?> NodeQuestions(string subject, JsonNode? arguments, CancellationToken cancellation);

/// <summary>One try of one call. Its questions are answered one at a time, and none outlives it.</summary>
internal sealed class NodeCall(
    NodeSession session, TimeSpan limit, IExtensionLog log, NodeQuestions? questions, TimeProvider time)
{
    /// <summary>For the host to start, load the module and come round to the call.</summary>
    public static TimeSpan StartLimit { get; } = TimeSpan.FromSeconds(60);

    /// <summary>
    /// Until this is true the extension has not been called, so the call may be given to another host.
    /// </summary>
    public bool HasBegun { get; private set; }

    public async Task<JsonNode?> RunAsync(JsonObject request, CancellationToken cancellation)
    {
        using var timeout = new CancellationTokenSource(StartLimit, time);
        using var stop = CancellationTokenSource.CreateLinkedTokenSource(cancellation, timeout.Token);
        var (id, inbox) = session.Open(request);
        var hung = false;
        try
        {
            while (true)
            {
                var message = await inbox.ReadAsync(stop.Token);
                switch (message.Text("type"))
                {
                    case "result":
                        return message["value"];
                    case "failure":
                        throw NodeException.From(message["error"]);
                    case "log":
                        NodeSession.Log(message, log);
                        break;
                    case "ask" when !HasBegun:
                        Begin(id, message, timeout);
                        break;
                    default:
                        await AnswerAsync(message, stop.Token);
                        break;
                }
            }
        }
        catch (ChannelClosedException closed) when (closed.InnerException is NodeException crash)
        {
            throw new NodeException(crash.Code, crash.Message);
        }
        catch (OperationCanceledException) when (stop.IsCancellationRequested)
        {
            session.Send(new JsonObject { ["type"] = "abort", ["id"] = id });
            cancellation.ThrowIfCancellationRequested();
            hung = true;
            throw new NodeException(NodeException.TimedOut, HasBegun
                ? $"There was no result within {limit.TotalMilliseconds} ms ({NodeModule.TimeoutKey}). "
                    + "Part of the work may be done."
                : $"The extension did not load within {StartLimit.TotalSeconds} s.");
        }
        finally
        {
            session.Close(id, hung);
        }
    }

    private void Begin(long id, JsonObject question, CancellationTokenSource timeout)
    {
        if (question.Text("subject") != "begin")
        {
            session.Refuse(question, "not_offered", "This is not offered while a module loads.");
            return;
        }

        if (!session.TryBegin(id))
        {
            session.Refuse(question, "call_ended", "The host is being replaced.");
            throw new NodeException(NodeException.Crashed, "The Node host was being replaced.");
        }

        HasBegun = true;
        timeout.CancelAfter(limit);
        session.Answer(question, "value", null);
    }

    private async Task AnswerAsync(JsonObject question, CancellationToken cancellation)
    {
        var subject = question.Text("subject") ?? "";
        try
        {
            var answer = questions ?? throw NotOffered(subject);
            session.Answer(question, "value", (await answer(subject, question["args"], cancellation))?.DeepClone());
        }
        catch (Exception error) when (error is ToolException or ProviderException)
        {
            session.Refuse(question, (error as ToolException)?.Code ?? "provider_failed", error.Message);
        }
        catch
        {
            // The gateway's own failure, or its stop, ends the call; the script must not be left waiting.
            session.Refuse(question, "call_ended", "The call that this belongs to is over.");
            throw;
        }
    }

    public static ToolException NotOffered(string subject) =>
        new("not_offered", $"The {subject} is not offered to this kind of extension.");
}
