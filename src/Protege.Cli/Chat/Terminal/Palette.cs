using System.Globalization;

namespace Protege.Cli.Chat.Terminal;

/// <summary>Turns the theme's tags into SGR parameters.</summary>
/// <param name="HasTrueColour">Without it, a hex colour becomes the nearest of xterm's 256.</param>
internal sealed record Palette(bool HasColour, bool HasTrueColour)
{
    private static readonly string[] Colours = ["black", "red", "green", "yellow", "blue", "magenta", "cyan", "white"];

    public static Palette For(Func<string, string?> environment) => new(
        string.IsNullOrEmpty(environment("NO_COLOR")),
        environment("COLORTERM") is "truecolor" or "24bit" || OperatingSystem.IsWindows());

    public static bool Knows(string tag) => new Palette(true, true).Code(tag) is not null;

    public string Paint(string text, IEnumerable<string> tags) =>
        string.Join(';', tags.Select(Code).OfType<string>()) is { Length: > 0 } codes
            ? $"\e[{codes}m{text}\e[0m"
            : text;

    private string? Code(string tag) => tag.Trim().ToLowerInvariant() switch
    {
        "bold" => "1",
        "dim" => "2",
        "italic" => "3",
        "underline" => "4",
        "blink" => "5",
        "inverse" => "7",
        [.. var colour, '-', var layer and ('f' or 'b'), 'g'] when HasColour => Colour(colour, layer == 'f' ? 30 : 40),
        _ => null,
    };

    private string? Colour(string name, int first)
    {
        if (name is ['#', var r, var g, var b])
        {
            name = $"#{r}{r}{g}{g}{b}{b}";
        }

        if (name is ['#', .. { Length: 6 } hex]
            && int.TryParse(hex, NumberStyles.AllowHexSpecifier, CultureInfo.InvariantCulture, out var rgb))
        {
            var (red, green, blue) = (rgb >> 16, (rgb >> 8) & 255, rgb & 255);
            return HasTrueColour ? $"{first + 8};2;{red};{green};{blue}" : $"{first + 8};5;{Nearest(red, green, blue)}";
        }

        var (isBright, plain) = name.Replace("-", "", StringComparison.Ordinal) switch
        {
            "gray" or "grey" => (true, "black"),
            "lightgray" or "lightgrey" => (false, "white"),
            ['l', 'i', 'g', 'h', 't', .. var rest] => (true, rest),
            ['b', 'r', 'i', 'g', 'h', 't', .. var rest] => (true, rest),
            var other => (false, other),
        };
        return Array.IndexOf(Colours, plain) is >= 0 and var index ? $"{first + index + (isBright ? 60 : 0)}"
            : name == "default" ? $"{first + 9}"
            : byte.TryParse(name, NumberStyles.None, CultureInfo.InvariantCulture, out var number)
                ? $"{first + 8};5;{number}"
            : null;
    }

    // Colours 16 to 231 are a cube with the levels 0, 95, 135… 255, and 232 to 255 are the greys 8, 18… 238.
    private static int Nearest(int red, int green, int blue)
    {
        return Enumerable.Range(16, 240).MinBy(index => index >= 232
            ? Distance(Grey(index), Grey(index), Grey(index))
            : Distance(Level((index - 16) / 36), Level((index - 16) / 6 % 6), Level((index - 16) % 6)));

        static int Grey(int index) => 8 + (10 * (index - 232));
        static int Level(int step) => step == 0 ? 0 : 55 + (40 * step);
        int Distance(int r, int g, int b) =>
            ((r - red) * (r - red)) + ((g - green) * (g - green)) + ((b - blue) * (b - blue));
    }
}
