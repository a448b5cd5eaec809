using System.Globalization;
using System.Text;
using System.Text.RegularExpressions;
using System.Text.Unicode;
using MimeKit;
using MimeKit.Utils;
using Protege.Mail.Fields;

namespace Protege.Mail.Reading;

/// <summary>A message's header fields, decoded as a forgiving client would.</summary>
internal sealed partial class MailHeaders(MimeMessage message)
{
    // Guessing a charset is slow, and a header block can hold thousands of fields.
    private int _guessesLeft = 16;

    public MimeEntity? Body => message.Body;

    public ContentType? ContentType => message.Body?.ContentType;

    public bool Has(string field) => message.Headers.Contains(field);

    /// <summary>The topmost field, unfolded, with encoded words left as they are.</summary>
    public string? Raw(string field) => First(field) is { } header ? OneLine.Of(Unencoded(header)) : null;

    /// <summary>The topmost field, decoded, on one line.</summary>
    public string? Text(string field) =>
        First(field) is { } header ? OneLine.Of(Rfc2047.DecodeText(Utf8Value(header))) : null;

    public List<string> Ids(HeaderId id)
    {
        List<string> ids = [];
        foreach (var header in message.Headers)
        {
            if (header.Id == id)
            {
                ids.AddRange(MessageIds.FindAll(Unencoded(header)));
            }
        }

        return ids;
    }

    public List<string> Addresses(HeaderId id) => Mailboxes(id).ConvertAll(mailbox => mailbox.Address);

    public string? FromName() => Mailboxes(HeaderId.From) is [{ Name: { } name }, ..]
        && OneLine.Of(name) is { Length: > 0 } line ? line : null;

    // RFC 5322 3.3: -0000 says that the sender's zone is not known.
    public TimeSpan? DateOffset() =>
        Raw("Date") is { } date && !date.Contains("-0000", StringComparison.Ordinal)
        && DateUtils.TryParse(date, out var parsed)
            ? parsed.Offset
            : null;

    public string? ReturnPath() => Raw("Return-Path") is { } path ? path.Trim('<', '>', ' ') : null;

    public int? Recursion()
    {
        int? lowest = null;
        foreach (var header in message.Headers)
        {
            if (header.Field.Equals("X-Protege-Recursion", StringComparison.OrdinalIgnoreCase)
                && Number().Match(header.Value) is { Success: true } number)
            {
                var value = double.Parse(number.ValueSpan, CultureInfo.InvariantCulture);
                lowest = Math.Min(lowest ?? int.MaxValue, (int)Math.Clamp(value, int.MinValue, int.MaxValue));
            }
        }

        return lowest;
    }

    private Header? First(string field) =>
        message.Headers.IndexOf(field) is >= 0 and var at ? message.Headers[at] : null;

    private List<(string Address, string? Name)> Mailboxes(HeaderId id)
    {
        List<(string, string?)> found = [];
        var room = ReadingLimits.AddressBytes;
        foreach (var header in message.Headers)
        {
            if (header.Id != id)
            {
                continue;
            }

            var before = found.Count;
            room -= header.RawValue.Length;
            if (room >= 0 && InternetAddressList.TryParse(Utf8Value(header), out var list))
            {
                foreach (var mailbox in list.Mailboxes)
                {
                    found.Add((Fields.Addresses.WithAsciiDomain(OneLine.Of(mailbox.Address)), mailbox.Name));
                }
            }

            if (found.Count == before)
            {
                foreach (Match address in AddressInDebris().Matches(Unencoded(header)))
                {
                    found.Add((Fields.Addresses.WithAsciiDomain(address.Value), null));
                }
            }
        }

        return found;
    }

    private byte[] Utf8Value(Header header) =>
        header.RawValue.AsSpan().IndexOf("=?"u8) >= 0 && _guessesLeft-- > 0
            ? Encoding.UTF8.GetBytes(EncodedWords.Relabel(Unencoded(header)))
            : Encoding.UTF8.GetBytes(Unencoded(header));

    // Raw 8-bit headers carry no label; the body's charset is the best hint.
    private string Unencoded(Header header) => Charsets.Decode(
        header.RawValue,
        Utf8.IsValid(header.RawValue) ? null : _guessesLeft-- > 0 ? Charsets.HintOf(message) : "windows-1252");

    [GeneratedRegex(@"(?<=^\s*)[-+]?[0-9]+")]
    private static partial Regex Number();

    [GeneratedRegex(@"(?<![\w.+=%'-])[\w.+=%'-]{1,64}@[\w-]{1,63}(\.[\w-]{1,63}){0,10}")]
    private static partial Regex AddressInDebris();
}
