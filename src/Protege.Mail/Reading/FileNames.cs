using System.Globalization;
using System.Text;
using MimeKit;

namespace Protege.Mail.Reading;

/// <summary>Gives the files of one message names that are safe on Linux, macOS and Windows, and distinct.</summary>
internal sealed class FileNames
{
    // Leaves room for an extension and a counter within the 143 bytes that an encrypted home folder allows.
    private const int StemBytes = 110;
    private const int ExtensionBytes = 16;

    private readonly HashSet<string> _taken = new(StringComparer.OrdinalIgnoreCase);
    private readonly Dictionary<string, int> _lastNumber = new(StringComparer.OrdinalIgnoreCase);

    public string Claim(string? original, string contentType)
    {
        var name = Clean(original ?? "");
        var extension = Path.GetExtension(name);
        if (name.Length == 0)
        {
            extension = MimeTypes.TryGetExtension(contentType, out var usual) ? usual : ".bin";
            name = "attachment" + extension;
        }

        extension = Encoding.UTF8.GetByteCount(extension) <= ExtensionBytes ? extension : "";
        var stem = Shorten(name[..^extension.Length]).TrimEnd('.', ' ');
        stem = IsDevice(stem) ? "_" + stem : stem;
        return Distinct(stem, extension);
    }

    public static string Clean(string original)
    {
        var name = new StringBuilder();
        foreach (var rune in original.AsSpan(original.AsSpan().LastIndexOfAny('/', '\\') + 1).EnumerateRunes())
        {
            // Format characters go: a right-to-left override can make "gpj.exe" look like a picture. Persian and
            // Indic spelling needs the two joiners.
            name.Append(Rune.GetUnicodeCategory(rune) switch
            {
                UnicodeCategory.Format when rune.Value is not (0x200C or 0x200D) => "",
                _ when Rune.IsWhiteSpace(rune) => " ",
                UnicodeCategory.Control or UnicodeCategory.OtherNotAssigned => "_",
                _ when rune.Value is '<' or '>' or ':' or '"' or '|' or '?' or '*' => "_",
                _ => rune.ToString(),
            });
        }

        // macOS takes composed and decomposed forms for one name. A leading dot hides a file, a dash makes an option.
        return name.ToString().Normalize().TrimStart('.', ' ', '-', '~').TrimEnd('.', ' ');
    }

    private string Distinct(string stem, string extension)
    {
        var wanted = stem + extension;
        var (name, number) = (wanted, _lastNumber.GetValueOrDefault(wanted, 1));
        while (!_taken.Add(name))
        {
            name = $"{stem}-{++number}{extension}";
        }

        _lastNumber[wanted] = number;
        return name;
    }

    private static string Shorten(string stem)
    {
        System.Text.Unicode.Utf8.FromUtf16(stem, stackalloc byte[StemBytes], out var fitting, out _);
        return stem[..fitting];
    }

    // Windows reserves these with any extension.
    private static bool IsDevice(string stem) => stem.Split('.')[0].TrimEnd().ToUpperInvariant()
        is "CON" or "PRN" or "AUX" or "NUL" or "CONIN$" or "CONOUT$"
        or ['C', 'O', 'M', (>= '0' and <= '9') or '¹' or '²' or '³']
        or ['L', 'P', 'T', (>= '0' and <= '9') or '¹' or '²' or '³'];
}
