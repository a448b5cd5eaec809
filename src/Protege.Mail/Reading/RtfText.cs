using System.Globalization;
using System.Runtime.InteropServices;
using System.Text;

namespace Protege.Mail.Reading;

/// <summary>The visible text of an RTF body, which is all that some of Outlook's winmail.dat files hold.</summary>
internal sealed class RtfText
{
    private const int MaxDepth = 1000;

    private readonly StringBuilder _text = new();
    private readonly List<byte> _pending = [];
    private readonly Stack<Group> _outer = new();
    private Group _group = new(IsSkipped: false, IsHidden: false, Substitutes: 1);
    private string _charset = "windows-1252";
    private int _substitutesLeft;

    public static string Render(ReadOnlySpan<byte> rtf)
    {
        var reader = new RtfText();
        while (!rtf.IsEmpty && reader._outer.Count < MaxDepth)
        {
            rtf = rtf[reader.Read(rtf)..];
        }

        reader.Write("");
        return reader._text.ToString();
    }

    /// <summary>Reads one token and returns its length.</summary>
    private int Read(ReadOnlySpan<byte> rtf)
    {
        switch (rtf)
        {
            case [(byte)'{', ..]:
                _outer.Push(_group);
                return 1;
            case [(byte)'}', ..]:
                _group = _outer.TryPop(out var previous) ? previous : _group;
                return 1;
            case [(byte)'\\', (byte)'\'', _, _, ..]:
                Add(byte.TryParse(rtf[2..4], NumberStyles.HexNumber, CultureInfo.InvariantCulture, out var value)
                    ? value
                    : (byte)'?');
                return 4;
            case [(byte)'\\', >= (byte)'a' and <= (byte)'z', ..]:
                return ReadWord(rtf);
            case [(byte)'\\', (byte)'*', ..]:
                _group = _group with { IsSkipped = true };
                return 2;
            case [(byte)'\\', var symbol, ..]:
                Write(symbol switch { (byte)'~' => " ", (byte)'_' => "-", (byte)'\r' or (byte)'\n' => "\n", _ => "" });
                Add(symbol is (byte)'\\' or (byte)'{' or (byte)'}' ? symbol : (byte)0);
                return 2;
            default:
                Add(rtf[0]);
                return 1;
        }
    }

    private int ReadWord(ReadOnlySpan<byte> rtf)
    {
        var end = 1;
        while (end < rtf.Length && char.IsAsciiLetter((char)rtf[end]))
        {
            end++;
        }

        var (word, numberStart) = (Encoding.ASCII.GetString(rtf[1..end]), end);
        while (end < rtf.Length && (char.IsAsciiDigit((char)rtf[end]) || (end == numberStart && rtf[end] == '-')))
        {
            end++;
        }

        Obey(word, int.TryParse(rtf[numberStart..end], CultureInfo.InvariantCulture, out var number) ? number : 1);
        return end < rtf.Length && rtf[end] == ' ' ? end + 1 : end;
    }

    private void Obey(string word, int number)
    {
        switch (word)
        {
            case "fonttbl" or "colortbl" or "stylesheet" or "info" or "pict" or "object" or "fldinst":
                _group = _group with { IsSkipped = true };
                break;
            case "v":
                _group = _group with { IsHidden = number != 0 };
                break;
            case "uc":
                _group = _group with { Substitutes = number };
                break;
            case "u":
                Write(((char)number).ToString());
                _substitutesLeft = _group.Substitutes;
                break;
            case "ansicpg" when _text.Length == 0 && _outer.Count == 1
                && CodePagesEncodingProvider.Instance.GetEncoding(number & 0xFFFF) is { } page:
                _charset = page.WebName;
                break;
            case var _ when Character(word) is { } character:
                Write(character);
                break;
        }
    }

    private static string? Character(string word) => word switch
    {
        "par" or "line" or "row" => "\n",
        "tab" or "cell" => "\t",
        "lquote" or "rquote" => "'",
        "ldblquote" or "rdblquote" => "\"",
        "endash" or "emdash" or "bullet" => "-",
        _ => null,
    };

    // Bytes are gathered, because a character of a double-byte code page spans two tokens.
    private void Add(byte value)
    {
        if (value is 0 or (byte)'\r' or (byte)'\n')
        {
            return;
        }

        if (_substitutesLeft > 0)
        {
            _substitutesLeft--;
        }
        else if (_group is { IsSkipped: false, IsHidden: false })
        {
            _pending.Add(value);
        }
    }

    private void Write(string characters)
    {
        _text.Append(_pending.Count > 0 ? Charsets.Decode(CollectionsMarshal.AsSpan(_pending), _charset) : "");
        _text.Append(_group is { IsSkipped: false, IsHidden: false } ? characters : "");
        _pending.Clear();
    }

    /// <param name="Substitutes">How many characters follow a Unicode one, for readers that lack Unicode.</param>
    private readonly record struct Group(bool IsSkipped, bool IsHidden, int Substitutes);
}
