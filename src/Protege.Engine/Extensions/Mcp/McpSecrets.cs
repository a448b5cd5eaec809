using System.Text.RegularExpressions;
using Protege.Engine.Platform;
using Protege.Engine.Workspace;

namespace Protege.Engine.Extensions.Mcp;

/// <summary>
/// Puts secrets where a server's settings say <c>${NAME}</c>, and takes them out of what the server says back.
/// </summary>
internal static partial class McpSecrets
{
    private const int MaxMessageChars = 600;

    /// <exception cref="FormatException">
    /// A name has no value. An empty token would fail later, and less clearly.
    /// </exception>
    public static Dictionary<string, string> Expand(
        McpServerSettings server, string key, IReadOnlyDictionary<string, string> values, Secrets secrets) =>
        values.ToDictionary(pair => pair.Key, pair => Reference().Replace(pair.Value, found =>
            secrets.Get(found.Groups[1].Value) ?? throw new FormatException(
                $"{WorkspacePaths.ManifestFile}: mcpServers.{server.Name}.{key}.{pair.Key} uses {found.Value}, which is not set. "
                + $"Add {found.Groups[1].Value}=... to {WorkspacePaths.SecretsFile}.")));

    /// <summary>One short line, fit for a person or the model.</summary>
    public static string Redact(string said, McpServerSettings server, WorkspaceSettings workspace)
    {
        var given = server.Env.Values.Concat(server.Headers.Values)
            .SelectMany(value => Reference().Matches(value))
            .Select(found => workspace.Secrets.Get(found.Groups[1].Value) ?? "");

        // A shorter value would blank out ordinary words.
        var secrets = workspace.SecretValues.Concat(given).Where(secret => secret.Length >= 8);
        var clean = secrets.OrderByDescending(secret => secret.Length)
            .Aggregate(said, (text, secret) => text.Replace(secret, "[redacted]", StringComparison.Ordinal));
        return string.Concat(TextCap.Cut(clean, MaxMessageChars).Select(c => char.IsControl(c) ? ' ' : c));
    }

    [GeneratedRegex(@"\$\{([A-Za-z_][A-Za-z0-9_]*)\}")]
    private static partial Regex Reference();
}
