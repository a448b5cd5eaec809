using System.Globalization;
using System.Text;
using System.Text.RegularExpressions;

namespace Protege.Mail.Reading;

/// <summary>The encoded words of headers (RFC 2047).</summary>
internal static partial class EncodedWords
{
    /// <summary>Guessing a charset is slow, so further runs in one header are taken at their label's word.</summary>
    private const int MaxRuns = 16;

    /// <summary>
    /// Rewrites the words in UTF-8. Their labels are wrong as often as those of bodies, and MimeKit trusts them.
    /// Neighbours are decoded together, since senders split characters between them.
    /// </summary>
    public static string Relabel(string value) =>
        value.Contains("=?", StringComparison.Ordinal) ? Run().Replace(value, Relabel, MaxRuns) : value;

    /// <summary>The whole text as encoded words, folded.</summary>
    public static string Encode(string text)
    {
        List<string> words = [];
        Span<byte> bytes = stackalloc byte[39];
        for (var rest = text.AsSpan(); !rest.IsEmpty;)
        {
            System.Text.Unicode.Utf8.FromUtf16(rest, bytes, out var read, out var written);
            words.Add(Word(bytes[..written]));
            rest = rest[read..];
        }

        return string.Join("\r\n ", words);
    }

    private static string Word(ReadOnlySpan<byte> utf8) => $"=?utf-8?b?{Convert.ToBase64String(utf8)}?=";

    private static string Relabel(Match run)
    {
        List<byte> bytes = [];
        foreach (Capture word in run.Groups["word"].Captures)
        {
            var payload = word.Value[2..];
            var buffer = new byte[payload.Length + 3];
            if (word.Value[0] is 'q' or 'Q')
            {
                bytes.AddRange(Encoding.Latin1.GetBytes(Escape().Replace(payload.Replace('_', ' '), Unescape)));
            }
            else if (Convert.TryFromBase64String(
                payload.PadRight((payload.Length + 3) & ~3, '='), buffer, out var count))
            {
                bytes.AddRange(buffer.AsSpan(0, count));
            }
            else
            {
                return run.Value;
            }
        }

        // RFC 2231, 5: a language may follow the charset.
        return Word(Encoding.UTF8.GetBytes(Charsets.Decode([.. bytes], run.Groups["label"].Value.Split('*')[0])));
    }

    private static string Unescape(Match escape) =>
        $"{(char)byte.Parse(escape.ValueSpan[1..], NumberStyles.HexNumber, CultureInfo.InvariantCulture)}";

    [GeneratedRegex(
        @"=\?(?<label>[\w.:*-]{1,40})\?(?<word>[bqBQ]\?[ ->@-~]*)\?=(\s*=\?\k<label>\?(?<word>[bqBQ]\?[ ->@-~]*)\?=)*",
        RegexOptions.ExplicitCapture)]
    private static partial Regex Run();

    [GeneratedRegex("=[0-9A-Fa-f]{2}")]
    private static partial Regex Escape();
}
