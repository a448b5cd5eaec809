using System.Collections.Concurrent;
using System.Net;
using System.Net.Sockets;
using System.Text;

namespace Protege.Testing;

/// <summary>An OAuth 2 token endpoint on loopback.</summary>
public sealed class TokenServer : IDisposable
{
    private readonly TcpListener _listener = new(IPAddress.Loopback, 0);
    private readonly ConcurrentQueue<string> _forms = new();

    /// <param name="answer">Gives the status and the body for the first request, the second, and so on.</param>
    public TokenServer(Func<int, (int Status, string Body)> answer)
    {
        _listener.Start();
        Url = new Uri($"http://{_listener.LocalEndpoint}/token");
        _ = Task.Run(() => ServeAsync(answer));
    }

    public Uri Url { get; }

    /// <summary>The body of each request, as it was encoded.</summary>
    public IReadOnlyList<string> Forms => [.. _forms];

    public void Dispose() => _listener.Dispose();

    private async Task ServeAsync(Func<int, (int Status, string Body)> answer)
    {
        while (true)
        {
            using var client = await _listener.AcceptTcpClientAsync();
            using var reader = new StreamReader(client.GetStream(), Encoding.Latin1);
            var length = 0;
            while (await reader.ReadLineAsync() is [_, ..] line)
            {
                length = line.Split(": ") is ["Content-Length", var value] && int.TryParse(value, out var given)
                    ? given
                    : length;
            }

            var form = new char[length];
            await reader.ReadBlockAsync(form);
            _forms.Enqueue(new string(form));
            var (status, body) = answer(_forms.Count);
            await client.GetStream().WriteAsync(Encoding.UTF8.GetBytes(
                $"HTTP/1.1 {status} -\r\nLocation: {Url}\r\nContent-Length: {Encoding.UTF8.GetByteCount(body)}\r\n\r\n{body}"));
        }
    }
}
