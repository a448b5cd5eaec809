using MailKit;

namespace Protege.Mail.Delivery;

/// <summary>
/// Ends a connection whose server will not stop talking. MailKit buffers a reply of any length, and its protocol log
/// is the one place where what it reads can be seen. Nothing is logged.
/// </summary>
internal sealed class ReplyMeter : IProtocolLogger
{
    public const int MaxBytes = 1 << 20;

    private long _sinceLastCommand;

    public IAuthenticationSecretDetector? AuthenticationSecretDetector { get; set; }

    public void LogConnect(Uri uri) => _sinceLastCommand = 0;

    public void LogClient(byte[] buffer, int offset, int count) => _sinceLastCommand = 0;

    public void LogServer(byte[] buffer, int offset, int count)
    {
        _sinceLastCommand += count;
        if (_sinceLastCommand > MaxBytes)
        {
            throw new IOException($"the server's reply is longer than {MaxBytes} bytes");
        }
    }

    public void Dispose() => _sinceLastCommand = 0;
}
