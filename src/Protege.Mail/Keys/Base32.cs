using System.Diagnostics.CodeAnalysis;

namespace Protege.Mail.Keys;

/// <summary>RFC 4648 base32 in lower case and without padding, which is safe as the local part of an address.</summary>
internal static class Base32
{
    private const string Alphabet = "abcdefghijklmnopqrstuvwxyz234567";

    public static string Encode(ReadOnlySpan<byte> bytes)
    {
        var text = new char[((bytes.Length * 8) + 4) / 5];
        int pending = 0, bits = 0, written = 0;
        foreach (var value in bytes)
        {
            pending = (pending << 8) | value;
            for (bits += 8; bits >= 5; bits -= 5)
            {
                text[written++] = Alphabet[(pending >> (bits - 5)) & 31];
            }
        }

        if (bits > 0)
        {
            text[written] = Alphabet[(pending << (5 - bits)) & 31];
        }

        return new string(text);
    }

    /// <summary>Ignores case. Refuses spare bits that are set (RFC 4648 §3.5), so a value has one spelling.</summary>
    public static bool TryDecode(ReadOnlySpan<char> text, [NotNullWhen(true)] out byte[]? bytes)
    {
        bytes = null;
        var decoded = new byte[text.Length * 5L / 8];
        int pending = 0, bits = 0, written = 0;
        foreach (var character in text)
        {
            var value = char.IsAscii(character) ? Alphabet.IndexOf(char.ToLowerInvariant(character)) : -1;
            if (value < 0)
            {
                return false;
            }

            pending = (pending << 5) | value;
            bits += 5;
            if (bits >= 8)
            {
                bits -= 8;
                decoded[written++] = (byte)(pending >> bits);
            }
        }

        if (bits >= 5 || (pending & ((1 << bits) - 1)) != 0)
        {
            return false;
        }

        bytes = decoded;
        return true;
    }
}
