using System.Text;

namespace Protege.Engine.Actions.Shell;

/// <summary>
/// Keeps the start of a child's output and drains the rest, so that it neither blocks nor fills memory.
/// </summary>
internal sealed class CappedOutput
{
    private readonly StringBuilder _kept = new();

    public CappedOutput(StreamReader stream, int maxChars, CancellationToken cancellation) =>
        Ended = DrainAsync(stream, maxChars, cancellation);

    public Task Ended { get; }

    /// <summary>
    /// What has come so far: at most one character more than the cap, which tells that there was more.
    /// </summary>
    public string Text
    {
        get
        {
            lock (_kept)
            {
                return _kept.ToString();
            }
        }
    }

    private async Task DrainAsync(StreamReader stream, int maxChars, CancellationToken cancellation)
    {
        // Not through the reader, which holds back what it has when a read happens to fill its buffer.
        using var owned = stream;
        var decoder = stream.CurrentEncoding.GetDecoder();
        var bytes = new byte[16 * 1024];
        var chars = new char[stream.CurrentEncoding.GetMaxCharCount(bytes.Length)];
        while (await stream.BaseStream.ReadAsync(bytes, cancellation) is > 0 and var count)
        {
            lock (_kept)
            {
                if (maxChars + 1 - _kept.Length is > 0 and var room)
                {
                    _kept.Append(chars, 0, Math.Min(room, decoder.GetChars(bytes, 0, count, chars, 0)));
                }
            }
        }
    }
}
