using System.Buffers;
using System.Net.Security;
using System.Security.Authentication;
using System.Text;

namespace Protege.Mail.Smtp.Sessions;

/// <summary>One connection's bytes, in a fixed buffer and under time-outs. Any failure just closes it.</summary>
internal sealed class SmtpWire(Stream stream, SessionSetting setting) : IDisposable
{
    /// <summary>Four times the 512 of RFC 5321 §4.5.3.1.4, which extensions may add to.</summary>
    public const int MaxLineBytes = 2048;

    private const int BufferBytes = 32 * 1024;
    private static readonly TimeSpan WriteTimeout = TimeSpan.FromSeconds(20);

    private readonly CancellationTokenSource _deadline = new(Timeout.InfiniteTimeSpan, setting.Time);
    private readonly CancellationTokenSource _writeDeadline = new(Timeout.InfiniteTimeSpan, setting.Time);
    private byte[] _buffer = ArrayPool<byte>.Shared.Rent(BufferBytes);
    private int _start;
    private int _end;

    public bool IsOpen { get; private set; } = true;

    public SslProtocols Protocol { get; private set; }

    private Span<byte> Unread => _buffer.AsSpan(_start.._end);

    /// <summary>The next line without its ending, or null once the connection is closed.</summary>
    public async ValueTask<string?> ReadLineAsync()
    {
        _deadline.CancelAfter(setting.Options.IdleTimeout);
        while (IsOpen)
        {
            if (Unread.IndexOf((byte)'\n') is >= 0 and var length)
            {
                var line = Encoding.UTF8.GetString(Unread[..length].TrimEnd((byte)'\r'));
                _start += length + 1;
                return line;
            }

            var isFull = Unread.Length == _buffer.Length;
            await (isFull ? CloseAsync(new SmtpAnswer(500, "5.5.2 Line too long")) : FillAsync());
        }

        return null;
    }

    /// <summary>
    /// Reads to the end of DATA. False means that the message never ended and the connection is closed.
    /// </summary>
    public async ValueTask<bool> ReadMessageAsync(MessageSpool spool)
    {
        var decoder = new DotDecoder();
        var began = setting.Time.GetTimestamp();
        while (IsOpen)
        {
            var (consumed, decoded) = decoder.Decode(Unread);
            spool.Append(Unread[..decoded]);
            _start += consumed;
            if (decoder.IsDone)
            {
                _deadline.CancelAfter(Timeout.InfiniteTimeSpan);
                return true;
            }

            var left = setting.Options.MessageTimeout - setting.Time.GetElapsedTime(began);
            _deadline.CancelAfter(TimeSpan.FromTicks(Math.Clamp(left.Ticks, 0, setting.Options.IdleTimeout.Ticks)));
            await FillAsync();
        }

        return false;
    }

    public ValueTask WriteAsync(string reply) => WriteAsync(Encoding.ASCII.GetBytes(reply));

    public async ValueTask WriteAsync(ReadOnlyMemory<byte> reply)
    {
        if (!IsOpen || reply.IsEmpty)
        {
            return;
        }

        try
        {
            _writeDeadline.CancelAfter(WriteTimeout);
            await stream.WriteAsync(reply, _writeDeadline.Token);
            _writeDeadline.CancelAfter(Timeout.InfiniteTimeSpan);
        }
        catch (Exception error) when (error is IOException or OperationCanceledException)
        {
            IsOpen = false;
        }
    }

    public async ValueTask CloseAsync(SmtpAnswer lastWords)
    {
        await WriteAsync(lastWords.ToReplyLine());
        IsOpen = false;
    }

    public async Task StartTlsAsync()
    {
        // RFC 3207 §6: what came in the clear behind STARTTLS must not count as sent under TLS.
        _start = _end = 0;
        var tls = new SslStream(stream);
        stream = tls;
        _deadline.CancelAfter(setting.Options.IdleTimeout);
        using var onStop = CancelOnStop();
        try
        {
            var certificate = setting.Options.Certificate?.Current(setting.Options.OnError);
            await tls.AuthenticateAsServerAsync(
                new SslServerAuthenticationOptions { ServerCertificateContext = certificate }, _deadline.Token);
            Protocol = tls.SslProtocol;
        }
        catch (Exception error) when (error is IOException or AuthenticationException or OperationCanceledException)
        {
            IsOpen = false;
        }
    }

    public void Dispose()
    {
        IsOpen = false;
        stream.Dispose();
        _deadline.Dispose();
        _writeDeadline.Dispose();
        if (Interlocked.Exchange(ref _buffer, []) is { Length: > 0 } rented)
        {
            ArrayPool<byte>.Shared.Return(rented);
        }
    }

    private CancellationTokenRegistration CancelOnStop() => setting.Stopping.Register(_deadline.Cancel);

    private async ValueTask FillAsync()
    {
        Unread.CopyTo(_buffer);
        (_start, _end) = (0, _end - _start);
        try
        {
            using var onStop = CancelOnStop();
            var count = await stream.ReadAsync(_buffer.AsMemory(_end), _deadline.Token);
            _end += count;
            IsOpen = count > 0;
        }
        catch (OperationCanceledException)
        {
            await CloseAsync(new SmtpAnswer(421, setting.Stopping.IsCancellationRequested
                ? "4.3.2 Shutting down; try again later"
                : "4.4.2 Timed out waiting for you"));
        }
        catch (Exception error) when (error is IOException or AuthenticationException)
        {
            IsOpen = false;
        }
    }
}
