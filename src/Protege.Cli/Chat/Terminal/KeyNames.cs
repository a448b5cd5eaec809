using System.Buffers;
using System.Text;

namespace Protege.Cli.Chat.Terminal;

/// <summary>The ways to write a key in the settings.</summary>
internal static class KeyNames
{
    // These arrive as sequences, which have room for any modifier.
    private static readonly string[] Special =
        ["up", "down", "left", "right", "home", "end", "pageup", "pagedown", "insert", "delete"];

    public static IEnumerable<string> Named => ["enter", "esc", "tab", "space", "backspace", .. Special];

    public static string With(bool ctrl, bool alt, bool shift, string key) =>
        $"{(ctrl ? "ctrl+" : "")}{(alt ? "alt+" : "")}{(shift ? "shift+" : "")}{key}";

    /// <summary>The decoder's name for a key in lower case; null when no terminal can send it.</summary>
    public static string? Read(string written)
    {
        var (ctrl, alt, shift, key) = (false, false, false, written);
        while (key.Split('+', 2) is [var modifier and ("ctrl" or "alt" or "meta" or "shift"), { Length: > 0 } rest])
        {
            (ctrl, alt, shift, key) =
                (ctrl || modifier == "ctrl", alt || modifier is "alt" or "meta", shift || modifier == "shift", rest);
        }

        key = key switch { "escape" => "esc", "return" => "enter", " " => "space", _ => key };
        if (Special.Contains(key) || key is ['f', >= '1' and <= '9'] or "f10" or "f11" or "f12")
        {
            return With(ctrl, alt, shift, key);
        }

        var isCharacter = Rune.DecodeFromUtf16(key, out var rune, out var length) == OperationStatus.Done
            && length == key.Length && !Rune.IsControl(rune);
        return (ctrl, alt, shift, key) switch
        {
            // ASCII gives each of these pairs one code.
            (true, false, false, "h") => "backspace",
            (true, false, false, "i") => "tab",
            (true, false, false, "m") => "enter",
            (true, false, false, "enter") => "ctrl+j",
            (true, false, false, [>= 'a' and <= 'z'] or "space") or (false, false, true, "tab")
                or (false, false, false, "esc" or "tab") =>
                With(ctrl, alt, shift, key),
            (false, _, false, _) when isCharacter || key is "enter" or "space" or "backspace" =>
                With(ctrl, alt, shift, key),
            _ => null,
        };
    }
}
