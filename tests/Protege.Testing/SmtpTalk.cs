using System.Globalization;
using System.Net;
using System.Net.Security;
using System.Net.Sockets;
using System.Security.Authentication;
using System.Text;

namespace Protege.Testing;

/// <summary>An SMTP client that sends exactly what it is told to.</summary>
public sealed class SmtpTalk : IDisposable
{
    private Stream _stream;
    private StreamReader _reader;

    private SmtpTalk(Socket socket)
    {
        _stream = new NetworkStream(socket, ownsSocket: true);
        _reader = new StreamReader(_stream);
    }

    /// <summary>The lines of the last reply.</summary>
    public IReadOnlyList<string> Reply { get; private set; } = [];

    /// <summary>Leaves the greeting unread.</summary>
    public static async Task<SmtpTalk> ConnectAsync(IPEndPoint server)
    {
        var socket = new Socket(SocketType.Stream, ProtocolType.Tcp) { NoDelay = true };
        await socket.ConnectAsync(server);
        return new SmtpTalk(socket);
    }

    /// <summary>Connects and says EHLO.</summary>
    public static async Task<SmtpTalk> OpenAsync(IPEndPoint server)
    {
        var talk = await ConnectAsync(server);
        Xunit.Assert.Equal(220, await talk.ReadAsync());
        Xunit.Assert.Equal(250, await talk.SayAsync("EHLO client.example.com"));
        return talk;
    }

    public Task WriteAsync(string text) => WriteAsync(Encoding.UTF8.GetBytes(text));

    public Task WriteAsync(ReadOnlyMemory<byte> bytes) => _stream.WriteAsync(bytes).AsTask();

    /// <summary>The next reply's code, or 0 once the server has closed the connection.</summary>
    public async Task<int> ReadAsync()
    {
        var lines = new List<string>();
        Reply = lines;
        try
        {
            while (await _reader.ReadLineAsync().WaitAsync(Eventually.Limit) is { } line)
            {
                lines.Add(line);
                if (line[3] == ' ')
                {
                    return int.Parse(line[..3], CultureInfo.InvariantCulture);
                }
            }

            return 0;
        }
        catch (IOException)
        {
            return 0;
        }
    }

    public async Task<int> SayAsync(string line)
    {
        await WriteAsync(line + "\r\n");
        return await ReadAsync();
    }

    /// <summary>Goes as far as DATA. Returns 354, or the code that stopped it.</summary>
    public async Task<int> BeginAsync(string from, params string[] recipients)
    {
        foreach (var command in recipients.Select(to => $"RCPT TO:<{to}>").Prepend($"MAIL FROM:<{from}>"))
        {
            if (await SayAsync(command) is not 250 and var refusal)
            {
                return refusal;
            }
        }

        return await SayAsync("DATA");
    }

    /// <summary>Sends a message that ends in CRLF, and returns the code that decided its fate.</summary>
    public async Task<int> SendAsync(string message, string from, params string[] recipients) =>
        await BeginAsync(from, recipients) is not 354 and var refusal
            ? refusal
            : await SayAsync(("\r\n" + message).Replace("\r\n.", "\r\n..", StringComparison.Ordinal)[2..] + ".");

    /// <summary>The handshake, after the server's 220. Only the certificate with this thumbprint is trusted.</summary>
    public async Task<SslProtocols> StartTlsAsync(string thumbprint)
    {
        var tls =
            new SslStream(_stream, false, (_, certificate, _, _) => certificate?.GetCertHashString() == thumbprint);
        await tls.AuthenticateAsClientAsync("localhost");
        _stream = tls;
        _reader = new StreamReader(tls);
        return tls.SslProtocol;
    }

    public void Dispose() => _reader.Dispose();
}
