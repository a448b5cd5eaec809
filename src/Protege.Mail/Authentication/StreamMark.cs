namespace Protege.Mail.Authentication;

/// <summary>When disposed, puts a stream that can seek back where it was, for its next reader.</summary>
internal readonly struct StreamMark(Stream stream) : IDisposable
{
    private readonly long _position = stream.CanSeek ? stream.Position : 0;

    public void Dispose()
    {
        if (stream.CanSeek)
        {
            stream.Position = _position;
        }
    }
}
