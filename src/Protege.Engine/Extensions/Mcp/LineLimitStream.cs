namespace Protege.Engine.Extensions.Mcp;

/// <summary>
/// Fails at an overlong line. A line is a message, and the MCP library would hold one of any length in memory.
/// </summary>
internal sealed class LineLimitStream(Stream source) : Stream
{
    public const int MaxBytes = 16 << 20;

    private long _lineBytes;

    public override bool CanRead => true;

    public override bool CanSeek => false;

    public override bool CanWrite => false;

    public override long Length => throw new NotSupportedException();

    public override long Position
    {
        get => throw new NotSupportedException();
        set => throw new NotSupportedException();
    }

    public override int Read(byte[] buffer, int offset, int count) =>
        Count(buffer.AsSpan(offset, source.Read(buffer, offset, count)));

    public override async ValueTask<int> ReadAsync(Memory<byte> buffer, CancellationToken cancellationToken = default)
    {
        var count = await source.ReadAsync(buffer, cancellationToken);
        return Count(buffer.Span[..count]);
    }

    public override void Flush() => source.Flush();

    public override long Seek(long offset, SeekOrigin origin) => throw new NotSupportedException();

    public override void SetLength(long value) => throw new NotSupportedException();

    public override void Write(byte[] buffer, int offset, int count) => throw new NotSupportedException();

    protected override void Dispose(bool disposing)
    {
        if (disposing)
        {
            source.Dispose();
        }

        base.Dispose(disposing);
    }

    private int Count(ReadOnlySpan<byte> read)
    {
        var end = read.LastIndexOf((byte)'\n');
        _lineBytes = end < 0 ? _lineBytes + read.Length : read.Length - end - 1;
        return _lineBytes > MaxBytes
            ? throw new IOException($"It sent a message of over {MaxBytes >> 20} MiB.")
            : read.Length;
    }
}
