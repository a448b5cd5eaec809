using System.Text.Json;
using System.Text.Json.Nodes;
using Protege.Engine.Workspace.Reading;
using Protege.Toolkit;

namespace Protege.Engine.Harness.Tools;

/// <summary>
/// Mails a model's plain answer through the gate, whether or not the manifest lists <c>send-email</c>.
/// </summary>
internal sealed class ReplyTool : Tool
{
    public override string Name => ToolNames.SendEmail;

    public override string Description => "Mails the final answer.";

    public override JsonElement InputSchema { get; } = JsonElement.Parse("{}");

    public override bool IsRepeatable => true;

    public override Task<JsonObject> ExecuteAsync(
        JsonObject input, ToolContext context, CancellationToken cancellation) =>
        context.Runtime.InvokeAsync("email.send", input, cancellation);
}
