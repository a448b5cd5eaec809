using System.Globalization;

namespace Protege.Mail.Smtp.Sessions;

/// <summary>
/// A command line, read here because the library garbles non-ASCII domains and refuses forms that real clients send.
/// </summary>
/// <param name="StandIn">What the library is shown; empty when <paramref name="Answer"/> settles the command.</param>
/// <param name="Argument">The client's name, or the address.</param>
/// <param name="Size">The size that MAIL declared (RFC 1870), else 0.</param>
internal sealed record ClientCommand(string StandIn, string Argument = "", long Size = 0, SmtpAnswer? Answer = null)
{
    private const int MaxNameLength = 255;

    public bool IsHello => StandIn is "EHLO client" or "HELO client";

    public static ClientCommand Parse(string line, bool offersTls)
    {
        if (line.Length > SmtpWire.MaxLineBytes)
        {
            return Settled(500, "5.5.2 Line too long");
        }

        var space = line.IndexOf(' ');
        var verb = (space < 0 ? line : line[..space]).ToUpperInvariant();
        var rest = line.AsSpan(space < 0 ? line.Length : space).Trim(' ');
        return verb switch
        {
            "EHLO" or "HELO" => Hello(verb, rest),
            "MAIL" => Mail(rest),
            "RCPT" => Recipient(rest),
            "NOOP" => new ClientCommand(verb),
            "STARTTLS" when !offersTls => Settled(502, "5.5.1 STARTTLS is not offered"),
            "DATA" or "RSET" or "QUIT" or "STARTTLS" =>
                rest.IsEmpty ? new ClientCommand(verb) : Settled(501, $"5.5.4 {verb} takes no argument"),
            "VRFY" => Settled(252, "2.0.0 Send mail to find out"),

            // PROXY is among these: a client does not get to say what its address is.
            _ => Settled(502, "5.5.1 Unknown command"),
        };
    }

    private static ClientCommand Settled(int code, string text) => new("", Answer: new SmtpAnswer(code, text));

    // RFC 5321 §4.1.4: a name that does not check out is no reason to refuse mail.
    private static ClientCommand Hello(string verb, ReadOnlySpan<char> rest)
    {
        var name = (rest.IndexOf(' ') is >= 0 and var space ? rest[..space] : rest).TrimEnd('.');
        return name.Length is 0 or > MaxNameLength || name.ContainsAnyInRange('\0', ' ')
            ? Settled(501, $"5.5.4 Say {verb} and your host name")
            : new ClientCommand($"{verb} client", name.ToString());
    }

    private static ClientCommand Mail(ReadOnlySpan<char> rest)
    {
        if (!TrySplit(rest, "FROM:", out var address, out var parameters)
            || !(address == "" || EnvelopeAddress.IsValid(address)))
        {
            return Settled(501, "5.1.7 Say MAIL FROM:<address>");
        }

        long size = 0;
        foreach (var range in parameters.Split(' '))
        {
            var parameter = parameters[range];
            if (parameter.StartsWith("SIZE=", StringComparison.OrdinalIgnoreCase))
            {
                var digits = parameter["SIZE=".Length..];
                if (digits.IsEmpty || digits.ContainsAnyExceptInRange('0', '9'))
                {
                    return Settled(501, "5.5.4 SIZE takes a number");
                }

                size = long.TryParse(digits, CultureInfo.InvariantCulture, out var declared) ? declared : long.MaxValue;
            }
        }

        return new ClientCommand("MAIL FROM:<>", address, size);
    }

    private static ClientCommand Recipient(ReadOnlySpan<char> rest) =>
        TrySplit(rest, "TO:", out var address, out _)
        && (EnvelopeAddress.IsValid(address) || address.Equals("postmaster", StringComparison.OrdinalIgnoreCase))
            ? new ClientCommand("RCPT TO:<a@b>", address)
            : Settled(501, "5.1.3 Say RCPT TO:<address>");

    private static bool TrySplit(
        ReadOnlySpan<char> text, string keyword, out string address, out ReadOnlySpan<char> parameters)
    {
        address = "";
        parameters = default;
        if (!text.StartsWith(keyword, StringComparison.OrdinalIgnoreCase))
        {
            return false;
        }

        // Small scripts leave the angle brackets out, and every common server lets them.
        text = text[keyword.Length..].TrimStart(' ');
        var bracketed = text.StartsWith('<');
        var path = bracketed ? text[1..] : text;
        var end = IndexOutsideQuotes(path, bracketed ? '>' : ' ');
        if (text.IsEmpty || (bracketed && end == path.Length))
        {
            return false;
        }

        parameters = path[Math.Min(end + 1, path.Length)..];
        path = path[..end].Trim(' ');

        // RFC 5321 Appendix C: a source route is ignored.
        address = (path.StartsWith('@') ? path[(path.IndexOf(':') + 1)..] : path).ToString();
        return true;
    }

    private static int IndexOutsideQuotes(ReadOnlySpan<char> text, char wanted)
    {
        var quoted = false;
        for (var i = 0; i < text.Length; i += quoted && text[i] == '\\' ? 2 : 1)
        {
            quoted ^= text[i] == '"';
            if (!quoted && text[i] == wanted)
            {
                return i;
            }
        }

        return text.Length;
    }
}
