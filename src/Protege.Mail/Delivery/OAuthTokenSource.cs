using System.Text.Json;
using MailKit.Security;
using Protege.Mail.Timing;

namespace Protege.Mail.Delivery;

/// <summary>Trades an OAuth 2 refresh token for access tokens (RFC 6749 section 6), and caches them.</summary>
internal sealed class OAuthTokenSource(Uri tokenUrl, string clientId, string refreshToken, TimeProvider time)
{
    private const int MaxResponseBytes = 1 << 18;
    private const int AssumedSeconds = 600, LongestSeconds = 86400, MarginSeconds = 60;

    private static readonly TimeSpan RequestTime = TimeSpan.FromSeconds(30);

    private readonly Lock _gate = new();
    private Task<AccessToken>? _latest;

    public string? ClientSecret { get; init; }

    public string? Scope { get; init; }

    /// <summary>Told of a refresh token that replaces the last, which may no longer work after a restart.</summary>
    public Action<string>? RefreshTokenRotated { get; init; }

    /// <summary>Whether secrets can be sent to a URL unseen.</summary>
    public static bool IsSafe(Uri url) => url is { Scheme: "https" } or { Scheme: "http", IsLoopback: true };

    /// <exception cref="AuthenticationException">The token server refused, or gave no token.</exception>
    public async Task<string> GetAsync(CancellationToken cancellation)
    {
        Task<AccessToken> request;
        lock (_gate)
        {
            // The request outlives a caller who gives up, because its answer may hold the only valid refresh token.
            var usable = _latest is { IsCompleted: false }
                || _latest is { IsCompletedSuccessfully: true, Result.Life.IsOver: false };
            request =
                _latest = usable && _latest is not null ? _latest : Task.Run(RefreshAsync, CancellationToken.None);
        }

        return (await request.WaitAsync(cancellation)).Value;
    }

    /// <summary>Drops an access token that a mail server has refused.</summary>
    public void Forget(string accessToken)
    {
        lock (_gate)
        {
            if (_latest is { IsCompletedSuccessfully: true } && _latest.Result.Value == accessToken)
            {
                _latest = null;
            }
        }
    }

    private async Task<AccessToken> RefreshAsync()
    {
        if (!IsSafe(tokenUrl))
        {
            throw new AuthenticationException($"the token URL {tokenUrl} must begin with https://");
        }

        var (status, answer) = await PostAsync();
        if (Text(answer, "access_token") is not [_, ..] accessToken)
        {
            var reason = $"HTTP {status} {Text(answer, "error")} {Text(answer, "error_description")}".TrimEnd();
            throw new AuthenticationException($"{tokenUrl.Host} gave no access token ({reason})."
                + " Check the client id and secret, or get a new refresh token");
        }

        if (Text(answer, "refresh_token") is [_, ..] rotated && rotated != refreshToken)
        {
            refreshToken = rotated;
            RefreshTokenRotated?.Invoke(rotated);
        }

        var seconds = int.TryParse(Text(answer, "expires_in"), out var given)
            ? Math.Clamp(given, 0, LongestSeconds)
            : AssumedSeconds;
        return new AccessToken(
            accessToken, new(TimeSpan.FromSeconds(seconds - Math.Min(MarginSeconds, seconds / 2)), time));
    }

    private async Task<(int Status, JsonElement Answer)> PostAsync()
    {
        var form = new Dictionary<string, string>
        {
            ["grant_type"] = "refresh_token",
            ["refresh_token"] = refreshToken,
            ["client_id"] = clientId,
            ["client_secret"] = ClientSecret ?? "",
            ["scope"] = Scope ?? "",
        };

        // One request an hour needs no pool. A redirect would carry the secrets to a host that nobody configured.
        var handler = new SocketsHttpHandler { AllowAutoRedirect = false, UseProxy = !tokenUrl.IsLoopback };
        using var http = new HttpClient(handler);
        http.MaxResponseContentBufferSize = MaxResponseBytes;
        using var limit = new CancellationTokenSource(RequestTime, time);
        using var content = new FormUrlEncodedContent(form.Where(pair => pair.Value.Length > 0));
        using var response = await http.PostAsync(tokenUrl, content, limit.Token);
        try
        {
            return ((int)response.StatusCode,
                JsonElement.Parse(await response.Content.ReadAsByteArrayAsync(limit.Token)));
        }
        catch (JsonException)
        {
            return ((int)response.StatusCode, default);
        }
    }

    private static string? Text(JsonElement answer, string name) =>
        answer.ValueKind == JsonValueKind.Object && answer.TryGetProperty(name, out var value)
            ? value.ToString()
            : null;

    private sealed record AccessToken(string Value, Countdown Life);
}
