using System.Security.Cryptography;
using System.Text;
using Protege.Engine.Workspace;

namespace Protege.Web.Api;

/// <summary>The bearer token, whose holder is an owner.</summary>
internal static class ApiToken
{
    private const int Shortest = 16;
    private const string Scheme = "Bearer ";

    /// <summary>Null when the secret can serve as a token.</summary>
    public static Problem? Fault(HttpSettings http, Secrets secrets)
    {
        var fault = secrets.Get(http.TokenEnv) switch
        {
            null => "no such secret is set",
            { Length: < Shortest } => $"the token has fewer than {Shortest} characters",
            var token when token.AsSpan().ContainsAnyExceptInRange('!', '~') =>
                "the token has a space or a character beyond ASCII",
            _ => null,
        };
        return fault is null ? null : new(
            WorkspacePaths.GatewayFile, "http.tokenEnv", $"\"{http.TokenEnv}\"",
            $"{fault}. Make one with: printf '\\n{http.TokenEnv}=%s\\n' \"$(openssl rand -hex 32)\" "
            + ">> .secrets && chmod 600 .secrets");
    }

    /// <summary>A token that an edit has removed or weakened lets nobody in.</summary>
    public static bool Admits(string authorization, HttpSettings http, Secrets secrets) =>
        Fault(http, secrets) is null && secrets.Get(http.TokenEnv) is { } token
        && authorization.StartsWith(Scheme, StringComparison.OrdinalIgnoreCase)
        && CryptographicOperations.FixedTimeEquals(Digest(authorization[Scheme.Length..].Trim()), Digest(token));

    // Digests are equally long, so the comparison does not tell the token's length either.
    private static byte[] Digest(string text) => SHA256.HashData(Encoding.UTF8.GetBytes(text));
}
