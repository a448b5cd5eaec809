namespace Protege.Mail.Smtp;

/// <summary>
/// Collects one message, in memory while it is small and then in a temporary file, and reads it back as a stream.
/// A message that cannot be kept is dropped as it arrives, and <see cref="Refusal"/> says why.
/// </summary>
internal sealed class MessageSpool(long maxBytes, ByteBudget budget, Action<Exception>? onError = null) : Stream
{
    private const int MaxBytesInMemory = 256 * 1024;

    private Stream _content = new MemoryStream();
    private long _offered;
    private long _taken;

    public SmtpAnswer? Refusal { get; private set; }

    public override bool CanRead => _content.CanRead;

    public override bool CanSeek => _content.CanSeek;

    public override bool CanWrite => false;

    public override long Length => _content.Length;

    public override long Position
    {
        get => _content.Position;
        set => _content.Position = value;
    }

    public static SmtpAnswer TooLarge(long maxBytes) => new(552, $"5.3.4 The message is larger than {maxBytes} bytes");

    /// <summary>Leaves the position at the end.</summary>
    public void Append(ReadOnlySpan<byte> bytes)
    {
        var fittedBefore = _offered <= maxBytes;
        _offered += bytes.Length;
        if (fittedBefore && _offered > maxBytes)
        {
            Refuse(TooLarge(maxBytes));
        }

        if (Refusal is not null)
        {
            return;
        }

        if (!budget.TryTake(bytes.Length))
        {
            Refuse(new SmtpAnswer(452, "4.3.1 Too much mail is arriving at once; try again later"));
            return;
        }

        _taken += bytes.Length;
        try
        {
            if (_taken > MaxBytesInMemory && _content is MemoryStream memory)
            {
                _content = CreateFile();
                memory.WriteTo(_content);
            }

            _content.Write(bytes);
        }
        catch (Exception error)
            when (error is IOException or UnauthorizedAccessException or ArgumentOutOfRangeException)
        {
            // The last of these is how the runtime reports a limit on the size of files.
            Refuse(new SmtpAnswer(451, "4.3.1 The message cannot be stored now; try again later"));
            onError?.Invoke(error);
        }
    }

    public override int Read(byte[] buffer, int offset, int count) => _content.Read(buffer, offset, count);

    public override int Read(Span<byte> buffer) => _content.Read(buffer);

    // The file was just written, so a read comes from the page cache and is not worth another thread.
    public override ValueTask<int> ReadAsync(Memory<byte> buffer, CancellationToken cancellationToken = default) =>
        cancellationToken.IsCancellationRequested
            ? ValueTask.FromCanceled<int>(cancellationToken)
            : new(Read(buffer.Span));

    public override Task<int> ReadAsync(byte[] buffer, int offset, int count, CancellationToken cancellationToken) =>
        ReadAsync(buffer.AsMemory(offset, count), cancellationToken).AsTask();

    public override long Seek(long offset, SeekOrigin origin) => _content.Seek(offset, origin);

    public override void Flush()
    {
    }

    public override void SetLength(long value) => throw new NotSupportedException();

    public override void Write(byte[] buffer, int offset, int count) => throw new NotSupportedException();

    protected override void Dispose(bool disposing)
    {
        Release();
        base.Dispose(disposing);
    }

    private static FileStream CreateFile()
    {
        var path = Path.Combine(Path.GetTempPath(), $"protege-{Guid.NewGuid():N}.eml");
        var options =
            new FileStreamOptions { Mode = FileMode.CreateNew, Access = FileAccess.ReadWrite, BufferSize = 0 };
        if (OperatingSystem.IsWindows())
        {
            options.Options = FileOptions.DeleteOnClose;
            return new FileStream(path, options);
        }

        // Without a name the file goes with the process, even a killed one.
        options.UnixCreateMode = UnixFileMode.UserRead | UnixFileMode.UserWrite;
        var file = new FileStream(path, options);
        File.Delete(path);
        return file;
    }

    private void Refuse(SmtpAnswer refusal)
    {
        Refusal = refusal;
        Release();
        _content = Null;
    }

    private void Release()
    {
        _content.Dispose();
        budget.Return(Interlocked.Exchange(ref _taken, 0));
    }
}
