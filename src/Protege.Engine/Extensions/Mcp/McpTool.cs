using System.Text.Json;
using System.Text.Json.Nodes;
using Protege.Engine.Platform;
using Protege.Engine.Workspace;
using Protege.Toolkit;

namespace Protege.Engine.Extensions.Mcp;

/// <summary>A tool as its server lists it.</summary>
internal sealed record McpListing(string Name, string Description, JsonElement InputSchema);

/// <summary>A server's tool. Only the operator can make it read-only: a hint is just the server's word.</summary>
internal sealed class McpTool(McpServerSettings server, McpListing listing, McpSource source) : Tool
{
    private const int MaxDescriptionChars = 4000;

    public override string Name { get; } = McpToolName.For(server.Name, listing.Name);

    public override string Description { get; } = TextCap.Cut(listing.Description, MaxDescriptionChars);

    public override JsonElement InputSchema { get; } = McpSchema.Portable(listing.InputSchema);

    public string Server => server.Name;

    public override bool IsReadOnly => server.IsReadOnly;

    public override bool ReturnsUntrustedText => true;

    public override Task<JsonObject> ExecuteAsync(
        JsonObject input, ToolContext context, CancellationToken cancellation) =>
        source.CallAsync(listing.Name, input, cancellation);
}
