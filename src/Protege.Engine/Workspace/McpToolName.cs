using System.Security.Cryptography;
using System.Text;

namespace Protege.Engine.Workspace;

/// <summary>What an MCP server's tool is called, for the model and in <c>security.json</c>.</summary>
internal static class McpToolName
{
    private const int MaxLength = 64;
    private const int HashLength = 8;

    /// <summary>
    /// <c>server__tool</c>, or where some provider would refuse that, a look-alike that ends in a hash. It depends on
    /// no other tool, so that a name in <c>security.json</c> keeps its meaning when a list changes.
    /// </summary>
    public static string For(string server, string tool)
    {
        var plain = $"{server}__{tool}";
        if (Respelt(plain) == plain
            && plain.Length <= MaxLength
            && plain.IndexOf("__", StringComparison.Ordinal) == server.Length)
        {
            return plain;
        }

        var hash = SHA256.HashData(Encoding.UTF8.GetBytes($"{server}/{tool}"));
        return $"{Stem(plain)}_{Convert.ToHexStringLower(hash, 0, HashLength / 2)}";
    }

    /// <summary>Whether some tool of this server could get the name.</summary>
    public static bool MayBeOf(string server, string name)
    {
        name = ToolNameComparer.SnakeCase(name);
        var isHashed = name[(name.LastIndexOf('_') + 1)..] is { Length: HashLength } end
            && end.All(char.IsAsciiHexDigitLower);
        return name.StartsWith(ToolNameComparer.SnakeCase(Stem($"{server}__")), StringComparison.Ordinal)
            && (isHashed || For(server, "a") == $"{server}__a");
    }

    private static string Stem(string plain)
    {
        var valid = Respelt(plain);
        return valid[..Math.Min(valid.Length, MaxLength - HashLength - 1)];
    }

    private static string Respelt(string plain)
    {
        var valid = string.Concat(plain.Select(c => char.IsAsciiLetterOrDigit(c) || c == '-' ? c : '_'));
        return char.IsAsciiLetter(valid[0]) || valid[0] == '_' ? valid : $"_{valid}";
    }
}
