namespace Protege.Testing;

/// <summary>An OAuth 2 token endpoint on loopback. A redirect leads back to it.</summary>
public sealed class TokenServer : IDisposable
{
    private readonly LoopbackHttp _server;

    /// <param name="answer">Gives the status and the body for the first request, the second, and so on.</param>
    public TokenServer(Func<int, (int Status, string Body)> answer) => _server = new(_ =>
    {
        var (status, body) = answer(Forms.Count);
        return Task.FromResult<LoopbackHttp.Response?>(new(status, body) { Headers = { ["Location"] = $"{Url}" } });
    });

    public Uri Url => new($"{_server.Url}/token");

    /// <summary>The body of each request, as it was encoded.</summary>
    public IReadOnlyList<string> Forms => [.. _server.Requests.Select(request => request.Body)];

    public void Dispose() => _server.Dispose();
}
