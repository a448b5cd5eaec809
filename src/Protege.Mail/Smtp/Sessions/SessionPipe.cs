using System.Buffers;
using System.IO.Pipelines;
using System.Security.Authentication;
using System.Security.Cryptography.X509Certificates;
using System.Text;
using SmtpServer.IO;

namespace Protege.Mail.Smtp.Sessions;

/// <summary>
/// The connection as the library sees it: one vetted command for each read, one reply for each flush. The library's
/// tokens are ignored, since it cancels them on shutdown even between a commit and its 250.
/// </summary>
internal sealed class SessionPipe(SmtpSession session, SmtpWire wire, Action onClosed) : ISecurableDuplexPipe
{
    public PipeReader Input { get; } = new CommandReader(session);

    public PipeWriter Output { get; } = new ReplyWriter(session);

    public bool IsSecure => wire.Protocol != SslProtocols.None;

    public SslProtocols SslProtocol => wire.Protocol;

    public Task UpgradeAsync(
        X509Certificate certificate, SslProtocols protocols, CancellationToken cancellationToken = default) =>
        wire.StartTlsAsync();

    public void Dispose()
    {
        onClosed();
        session.Dispose();
        wire.Dispose();
    }

    private sealed class CommandReader(SmtpSession session) : PipeReader
    {
        public override async ValueTask<ReadResult> ReadAsync(CancellationToken cancellationToken = default) =>
            await session.ReadAsync() is { } text
                ? new ReadResult(new ReadOnlySequence<byte>(Encoding.ASCII.GetBytes(text + "\r\n")), false, false)
                : new ReadResult(ReadOnlySequence<byte>.Empty, false, isCompleted: true);

        public override bool TryRead(out ReadResult result)
        {
            result = default;
            return false;
        }

        // Each read is consumed whole, so there is no position to keep and nothing to release.
        public override void AdvanceTo(SequencePosition consumed)
        {
        }

        public override void AdvanceTo(SequencePosition consumed, SequencePosition examined)
        {
        }

        public override void Complete(Exception? exception = null)
        {
        }

        public override void CancelPendingRead() => throw new NotSupportedException();
    }

    private sealed class ReplyWriter(SmtpSession session) : PipeWriter
    {
        private readonly ArrayBufferWriter<byte> _reply = new();
        private bool _greeted;

        public override void Advance(int bytes) => _reply.Advance(bytes);

        public override Memory<byte> GetMemory(int sizeHint = 0) => _reply.GetMemory(sizeHint);

        public override Span<byte> GetSpan(int sizeHint = 0) => _reply.GetSpan(sizeHint);

        public override async ValueTask<FlushResult> FlushAsync(CancellationToken cancellationToken = default)
        {
            if (!_greeted)
            {
                // A session runs on the library's accept loop until it first waits, which a fast client can prevent.
                _greeted = true;
                await Task.Yield();
            }

            await session.ReplyAsync(_reply.WrittenMemory);
            _reply.ResetWrittenCount();
            return default;
        }

        public override void Complete(Exception? exception = null) => _reply.Clear();

        public override void CancelPendingFlush() => throw new NotSupportedException();
    }
}
