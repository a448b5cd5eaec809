using System.Text.Json;
using System.Text.Json.Nodes;
using Protege.Engine.Platform;
using Protege.Engine.Workspace;
using Protege.Toolkit;

namespace Protege.Engine.Extensions.Mcp;

/// <summary>A tool as its server lists it.</summary>
internal sealed record McpListing(string Name, string Description, JsonElement InputSchema);

/// <summary>A server's tool. It never counts as read-only: the server's hint is only the server's word.</summary>
internal sealed class McpTool(string server, McpListing listing, McpSource source) : Tool
{
    private const int MaxDescriptionChars = 4000;

    public override string Name { get; } = McpToolName.For(server, listing.Name);

    public override string Description { get; } = TextCap.Cut(listing.Description, MaxDescriptionChars);

    public override JsonElement InputSchema { get; } = McpSchema.Portable(listing.InputSchema);

    public override bool ReturnsUntrustedText => true;

    public override Task<JsonObject> ExecuteAsync(
        JsonObject input, ToolContext context, CancellationToken cancellation) =>
        source.CallAsync(listing.Name, input, cancellation);
}
