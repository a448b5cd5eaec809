using System.Text.Json.Nodes;
using Protege.Engine.Workspace.Reading;
using Protege.Mail.Timing;
using Protege.Toolkit;

namespace Protege.Engine.Extensions.Node;

/// <param name="declaredName">
/// The <c>name</c> in its source, which <c>context.json</c> may use in place of the folder's.
/// </param>
internal sealed class NodeResolver(NodeModule module, string? declaredName) : Resolver
{
    public string? DeclaredName => declaredName;

    public override async ValueTask<Resolution?> ResolveAsync(ResolverContext context, CancellationToken cancellation)
    {
        var arguments = new JsonObject
        {
            ["type"] = context.Profile,
            ["resolverArgs"] = JsonText.Array(context.Arguments),
            ["context"] = new JsonObject
            {
                ["personaId"] = context.Thread.PersonaId,
                ["threadId"] = context.Thread.Id,
                ["messageId"] = context.Input.MessageId,
                ["maxHistoryTokens"] = context.MaxHistoryTokens,
                ["input"] = Describe(context.Input, context.Thread),
            },
        };
        try
        {
            return Read(await module.CallAsync("resolve", arguments, module.DropIn.Context.Log,
                (subject, asked, _) => Task.FromResult(NodeModule.AskThread(context.Thread, subject, asked)),
                cancellation));
        }
        catch (NodeException error)
        {
            throw new NodeException(error.Code, module.Explain(error).ToString());
        }
    }

    private static JsonObject Describe(RunInput input, IThread thread)
    {
        var metadata = input.Metadata.DeepClone().AsObject();
        metadata.TryAdd("personaId", thread.PersonaId);
        metadata.TryAdd("from", JsonText.Array([input.Sender]));
        metadata.TryAdd("to", JsonText.Array(input.Recipients));
        metadata.TryAdd("cc", JsonText.Array(input.Cc));
        metadata.TryAdd("bcc", new JsonArray());
        metadata.TryAdd("replyToDefault", input.ReplyTo is [var first, ..] ? first : "");
        metadata.TryAdd("replyFromAddress", input.PersonaAddress);
        return new JsonObject
        {
            ["source"] = input.Source,
            ["threadId"] = thread.Id,
            ["messageId"] = input.MessageId,
            ["sender"] = input.Sender,
            ["isGuest"] = input.IsGuest,
            ["recipients"] = JsonText.Array(input.Recipients),
            ["subject"] = input.Subject,
            ["text"] = input.Text,
            ["receivedAt"] = IsoTime.Format(input.ReceivedAt),
            ["metadata"] = metadata,
        };
    }

    private static Resolution? Read(JsonNode? output) => output is not JsonObject ? null : new Resolution
    {
        Sections = [.. (output["sections"] as JsonArray ?? [])
            .Select(NodeJson.AsText).OfType<string>().Where(text => text.Trim().Length > 0)],
        ActiveMemory = output.Text("activeMemory"),
        History = (output["history"] as JsonArray)?.Select(NodeJson.ToEntry).ToList(),
        InputText = output.Text("inputText"),

        // Nothing is known of a script's sections, so they stay out of the cached prompt unless it says otherwise.
        Varies = output.Flag("varies") ?? true,
    };
}
