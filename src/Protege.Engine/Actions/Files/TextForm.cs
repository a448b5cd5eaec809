using System.Buffers;
using System.Text;
using System.Text.Unicode;
using Protege.Engine.Workspace;

namespace Protege.Engine.Actions.Files;

/// <summary>How a text file is encoded, so that it can be read, and written back the same way.</summary>
internal sealed record TextForm(Encoding Encoding, int MarkLength)
{
    /// <summary>Judges by a file's first bytes, or all of them. Null for a binary file.</summary>
    public static TextForm? Of(ReadOnlySpan<byte> start, bool isWhole) => start switch
    {
        [0xFF, 0xFE, 0, 0, ..] => new(Encoding.UTF32, 4),
        [0xFF, 0xFE, ..] => new(Encoding.Unicode, 2),
        [0xFE, 0xFF, ..] => new(Encoding.BigEndianUnicode, 2),
        [0xEF, 0xBB, 0xBF, ..] => new(Encoding.UTF8, 3),
        _ when start[..Math.Min(start.Length, 8000)].Contains((byte)0) => null,
        _ => new(IsMostlyUtf8(start, isWhole) ? Encoding.UTF8 : TextFile.Windows1252, 0),
    };

    /// <summary>A PDF can hold nothing but ASCII, and still not be its own text.</summary>
    public static bool IsPdf(ReadOnlySpan<byte> start) => start.TrimStart("\uFEFF \t\r\n"u8).StartsWith("%PDF-"u8);

    public string Decode(ReadOnlySpan<byte> file) => Encoding.GetString(file[MarkLength..]);

    /// <summary>Null when the encoding lacks one of the text's characters.</summary>
    public byte[]? Encode(string text)
    {
        byte[] file = [.. Encoding.Preamble[..MarkLength], .. Encoding.GetBytes(text)];
        return Decode(file) == text ? file : null;
    }

    // One stray byte in a log should not garble every other accent in it, and older encodings almost never happen to
    // hold more valid sequences than broken ones.
    private static bool IsMostlyUtf8(ReadOnlySpan<byte> bytes, bool isWhole)
    {
        if (Utf8.IsValid(bytes))
        {
            return true;
        }

        var lead = 0;
        while (bytes.IndexOfAnyExceptInRange((byte)0, (byte)0x7F) is >= 0 and var at)
        {
            var status = Rune.DecodeFromUtf8(bytes[at..], out _, out var length);
            lead += status == OperationStatus.Done || (status == OperationStatus.NeedMoreData && !isWhole) ? 1 : -1;
            bytes = bytes[(at + length)..];
        }

        return lead > 0;
    }
}
