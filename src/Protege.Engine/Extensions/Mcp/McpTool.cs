using System.Security.Cryptography;
using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;
using Protege.Toolkit;

namespace Protege.Engine.Extensions.Mcp;

/// <summary>A tool as its server lists it.</summary>
internal sealed record McpListing(string Name, string Description, JsonElement InputSchema);

/// <summary>A server's tool. It never counts as read-only: the server's hint is only the server's word.</summary>
internal sealed class McpTool(string server, McpListing listing, McpSource source) : Tool
{
    private const int MaxNameLength = 64;
    private const int MaxDescriptionChars = 4000;

    public override string Name { get; } = NameFor(server, listing.Name);

    public override string Description { get; } = McpResult.Cut(listing.Description, MaxDescriptionChars);

    public override JsonElement InputSchema { get; } = McpSchema.Portable(listing.InputSchema);

    public override bool ReturnsUntrustedText => true;

    /// <summary>
    /// <c>server__tool</c>, or where some provider would refuse that, a look-alike that ends in a hash. It depends on
    /// no other tool, so that a name in <c>security.json</c> keeps its meaning when a list changes.
    /// </summary>
    public static string NameFor(string server, string tool)
    {
        var plain = $"{server}__{tool}";
        var valid = string.Concat(plain.Select(c => char.IsAsciiLetterOrDigit(c) || c == '-' ? c : '_'));
        valid = char.IsAsciiLetter(valid[0]) || valid[0] == '_' ? valid : $"_{valid}";
        if (valid == plain
            && plain.Length <= MaxNameLength
            && plain.IndexOf("__", StringComparison.Ordinal) == server.Length)
        {
            return plain;
        }

        var hash = Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes($"{server}/{tool}")), 0, 4);
        return $"{McpResult.Cut(valid, MaxNameLength - hash.Length - 1)}_{hash}";
    }

    public override Task<JsonObject> ExecuteAsync(
        JsonObject input, ToolContext context, CancellationToken cancellation) =>
        source.CallAsync(listing.Name, input, cancellation);
}
