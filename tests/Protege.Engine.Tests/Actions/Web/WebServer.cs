using System.Collections.Concurrent;
using System.Globalization;
using System.Net;
using System.Net.Sockets;
using System.Text;

namespace Protege.Engine.Tests.Actions.Web;

/// <summary>A loopback server that answers each request with the bytes that a test chose, well-formed or not.</summary>
internal sealed class WebServer : IDisposable
{
    private readonly TcpListener _listener = new(IPAddress.Loopback, 0);
    private readonly CancellationTokenSource _closed = new();

    /// <param name="answer">From the request's path to the pieces of the response; a null piece stalls.</param>
    public WebServer(Func<string, IEnumerable<byte[]?>> answer)
    {
        _listener.Start();
        _ = ServeAsync(answer, _closed.Token);
    }

    public int Port => ((IPEndPoint)_listener.LocalEndpoint).Port;

    public string Url => $"http://127.0.0.1:{Port}/";

    public ConcurrentQueue<string> Requests { get; } = new();

    public static byte[] Head(int status, string headers) =>
        Encoding.Latin1.GetBytes($"HTTP/1.1 {status} X\r\n{headers}\r\n\r\n");

    public static byte[][] Text(string body, int status = 200, string type = "text/plain") =>
        [Head(status, $"Content-Type: {type}"), Encoding.UTF8.GetBytes(body)];

    public void Dispose()
    {
        _closed.Cancel();
        _closed.Dispose();
        _listener.Dispose();
    }

    private async Task ServeAsync(Func<string, IEnumerable<byte[]?>> answer, CancellationToken cancellation)
    {
        while (true)
        {
            _ = AnswerAsync(await _listener.AcceptTcpClientAsync(cancellation), answer, cancellation);
        }
    }

    private async Task AnswerAsync(
        TcpClient accepted, Func<string, IEnumerable<byte[]?>> answer, CancellationToken cancellation)
    {
        using var client = accepted;
        using var reader = new StreamReader(client.GetStream(), Encoding.Latin1);
        var lines = new List<string>();
        while (await reader.ReadLineAsync(cancellation) is { Length: > 0 } line)
        {
            lines.Add(line);
        }

        if (lines.Find(line => line.StartsWith("Content-Length:", StringComparison.Ordinal)) is { } length)
        {
            var body = new char[int.Parse(length.Split(':')[1], CultureInfo.InvariantCulture)];
            await reader.ReadBlockAsync(body, cancellation);
            lines.Add(new string(body));
        }

        Requests.Enqueue(string.Join('\n', lines));
        foreach (var piece in answer(lines[0].Split(' ')[1]))
        {
            await (piece is null
                ? Task.Delay(Timeout.Infinite, cancellation)
                : reader.BaseStream.WriteAsync(piece, cancellation).AsTask());
        }
    }
}
