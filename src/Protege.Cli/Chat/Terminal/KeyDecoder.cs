using System.Globalization;
using System.Text;

namespace Protege.Cli.Chat.Terminal;

/// <summary>Turns what a terminal sends into keys: ECMA-48 sequences as xterm uses them, and bracketed paste.</summary>
internal sealed class KeyDecoder
{
    private const string PasteStart = "\e[200~";
    private const string PasteEnd = "\e[201~";
    private const int LongestSequence = 32;

    private StringBuilder? _paste;
    private string _rest = "";

    /// <summary>
    /// How long to wait for the rest of what has begun, before <see cref="Flush"/>; null when nothing has.
    /// </summary>
    public TimeSpan? Patience =>
        _paste is not null ? TimeSpan.FromSeconds(5)
            : _rest.Length > 0 ? TimeSpan.FromMilliseconds(_rest == "\e" ? 50 : 1000)
            : null;

    public List<Key> Feed(string input)
    {
        List<Key> keys = [];
        var text = (_rest + input).AsSpan();
        while (!text.IsEmpty
            && (_paste is { } paste ? ReadPaste(paste, text, keys) : ReadKey(text, keys)) is > 0 and var used)
        {
            text = text[used..];
        }

        _rest = text.ToString();
        return keys;
    }

    /// <summary>Nothing more came: an escape was the key of that name, and a paste is over.</summary>
    public List<Key> Flush()
    {
        List<Key> keys = _paste is not null ? [Key.Paste(_paste + _rest)] : _rest == "\e" ? [new("esc")] : [];
        (_paste, _rest) = (null, "");
        return keys;
    }

    private int ReadPaste(StringBuilder paste, ReadOnlySpan<char> text, List<Key> keys)
    {
        // The last mark counts, since the pasted text may itself hold one.
        var end = text.LastIndexOf(PasteEnd);
        var length = end >= 0 ? end : Math.Max(0, text.Length - PasteEnd.Length + 1);

        // Twice the limit is too long for a draft even after its line ends have shrunk.
        paste.Append(text[..Math.Clamp((2 * Draft.Longest) + 1 - paste.Length, 0, length)]);
        if (end < 0)
        {
            return length;
        }

        keys.Add(Key.Paste(paste.ToString()));
        _paste = null;
        return end + PasteEnd.Length;
    }

    /// <summary>Returns the characters used; 0 when more are needed.</summary>
    private int ReadKey(ReadOnlySpan<char> text, List<Key> keys)
    {
        switch (text)
        {
            case ['\e'] or ['\e', 'O'] or [>= '\ud800' and <= '\udbff']:
                return 0;
            case ['\e', 'O', var final, ..]:
                AddSpecial(keys, "", final);
                return 3;
            case ['\e', '[', ..]:
                return ReadSequence(text, keys);
            case ['\e', >= ' ' or '\r', ..]:
                keys.Add(new($"alt+{Plain(text[1..], out var after).Name}"));
                return 1 + after;
            default:
                keys.Add(Plain(text, out var used));
                return used;
        }
    }

    private int ReadSequence(ReadOnlySpan<char> text, List<Key> keys)
    {
        var length = text[2..].IndexOfAnyExceptInRange(' ', '?');
        if (length < 0)
        {
            return text.Length > LongestSequence ? text.Length : 0;
        }

        var final = text[2 + length];
        if (final is < '@' or > '~')
        {
            return 2 + length;
        }

        _paste = text.StartsWith(PasteStart) ? new() : null;
        AddSpecial(keys, text.Slice(2, length).ToString(), final);
        return 3 + length;
    }

    private static void AddSpecial(List<Key> keys, string parameters, char final)
    {
        var numbers = Array.ConvertAll(
            parameters.Split(';'),
            part => int.TryParse(part, CultureInfo.InvariantCulture, out var number) ? number : 0);
        var name = (final, numbers[0]) switch
        {
            ('A', _) => "up",
            ('B', _) => "down",
            ('C', _) => "right",
            ('D', _) => "left",
            ('H', _) or ('~', 1 or 7) => "home",
            ('F', _) or ('~', 4 or 8) => "end",
            ('M', 0) => "enter",
            ('Z', _) => "shift+tab",
            ( >= 'P' and <= 'S', _) => $"f{final - 'P' + 1}",
            ('~', 2) => "insert",
            ('~', 3) => "delete",
            ('~', 5) => "pageup",
            ('~', 6) => "pagedown",
            ('~', >= 11 and <= 15 and var code) => $"f{code - 10}",
            ('~', >= 17 and <= 21 and var code) => $"f{code - 11}",
            ('~', (23 or 24) and var code) => $"f{code - 12}",
            _ => null,
        };
        if (name is not null)
        {
            var held = numbers is [_, > 0 and var modifiers, ..] ? modifiers - 1 : 0;
            keys.Add(new(KeyNames.With(ctrl: (held & 4) != 0, alt: (held & 2) != 0, shift: (held & 1) != 0, name)));
        }
    }

    private static Key Plain(ReadOnlySpan<char> text, out int used)
    {
        Rune.DecodeFromUtf16(text, out var rune, out used);
        return rune.Value switch
        {
            '\e' => new("esc"),
            '\r' => new("enter"),
            '\t' => new("tab"),
            '\b' or 0x7f => new("backspace"),
            ' ' => new("space", " "),
            0 => new("ctrl+space"),
            < ' ' and var code => new($"ctrl+{char.ToLowerInvariant((char)(code + '@'))}"),
            _ => new(Rune.ToLowerInvariant(rune).ToString(), rune.ToString()),
        };
    }
}
