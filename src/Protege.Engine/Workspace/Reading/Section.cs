using System.Globalization;
using System.Text.Json;

namespace Protege.Engine.Workspace.Reading;

/// <summary>
/// One object of a settings file, present or not. A bad value is noted and its default given, so reading goes on.
/// The keys that a reader asks for are the known ones; any other is reported at the end.
/// </summary>
internal sealed class Section
{
    private readonly JsonElement _element;

    public Section(SettingsFile file, JsonElement element, string path)
    {
        File = file;
        _element = element;
        Path = path;
        file.Sections.Add(this);
    }

    public SettingsFile File { get; }

    public string Path { get; }

    public HashSet<string> KnownKeys { get; } = [];

    public bool Exists => _element.ValueKind == JsonValueKind.Object;

    /// <summary>The keys as written, for an object whose keys are the user's own.</summary>
    public IEnumerable<string> Keys => Exists ? _element.EnumerateObject().Select(one => one.Name).Distinct() : [];

    public string PathOf(string key) => Path.Length == 0 ? key : $"{Path}.{key}";

    /// <summary>The value as written; undefined when it is absent or null.</summary>
    public JsonElement Raw(string key)
    {
        KnownKeys.Add(key);
        return Exists && _element.TryGetProperty(key, out var value)
            && (value.ValueKind != JsonValueKind.Null || File.Strict)
            ? value
            : default;
    }

    public bool Has(string key) => Raw(key).ValueKind != JsonValueKind.Undefined;

    public void Fail(string key, string remedy) => Fail(PathOf(key), Raw(key), remedy);

    public void Fail(string path, JsonElement value, string remedy)
    {
        if (!File.Errors.Exists(known => known.Key == path))
        {
            File.Errors.Add(new(File.Name, path, Show(path, value), remedy));
        }
    }

    public string? Verbatim(string key)
    {
        var value = Raw(key);
        if (value.ValueKind is not (JsonValueKind.String or JsonValueKind.Undefined))
        {
            Fail(key, "write text in double quotes.");
        }

        return value.ValueKind == JsonValueKind.String ? value.GetString() : null;
    }

    /// <summary>Trimmed text; null when absent or blank.</summary>
    public string? Text(string key) => Verbatim(key)?.Trim() is { Length: > 0 } text ? text : null;

    public string Required(string key)
    {
        var text = Text(key);
        if (text is null && Exists)
        {
            Fail(key, "this is required. Give it a value.");
        }

        return text ?? "";
    }

    /// <summary>One of the choices, of which the first is the default.</summary>
    public string Choice(string key, params string[] choices)
    {
        var text = File.Strict ? Verbatim(key) : Text(key);
        var choice = Array.Find(choices, one => one.Equals(text?.Trim(), StringComparison.OrdinalIgnoreCase));
        if (choice is null && text is not null)
        {
            Fail(key, $"use {string.Join(" or ", choices.Select(one => $"\"{one}\""))}.");
        }

        return choice ?? choices[0];
    }

    public bool Flag(string key, bool fallback)
    {
        var value = Raw(key);
        switch (value.ValueKind)
        {
            case JsonValueKind.True or JsonValueKind.False:
                return value.GetBoolean();
            case JsonValueKind.String when !File.Strict && bool.TryParse(value.GetString(), out var quoted):
                return quoted;
            case not JsonValueKind.Undefined:
                Fail(key, "use true or false, without quotes.");
                break;
        }

        return fallback;
    }

    public int Whole(string key, int fallback, int min, int max = int.MaxValue) =>
        OptionalWhole(key, min, max) ?? fallback;

    public int? OptionalWhole(string key, int min, int max = int.MaxValue) => (int?)OptionalLong(key, min, max);

    public long? OptionalLong(string key, long min, long max) => (long?)Number(key, min, max, whole: true);

    public double? Number(string key, double min, double max, bool whole = false)
    {
        var value = Raw(key);
        if (value.ValueKind == JsonValueKind.Undefined)
        {
            return null;
        }

        // A quoted "1.000" may mean a thousand, so a whole number in quotes has digits only.
        var quoted = value.ValueKind == JsonValueKind.String;
        var style = quoted && whole ? NumberStyles.Integer : NumberStyles.Float;
        if (double.TryParse(
            quoted ? value.GetString() : value.GetRawText(), style, CultureInfo.InvariantCulture, out var number)
            && number >= min && number <= max && (!whole || double.IsInteger(number)))
        {
            return number;
        }

        var range = max >= int.MaxValue && !(number > max)
            ? FormattableString.Invariant($"of {min} or more")
            : FormattableString.Invariant($"from {min} to {max}");
        Fail(key, $"use a {(whole ? "whole " : "")}number {range}.");
        return null;
    }

    public Section Child(string key) => Open(Raw(key), PathOf(key));

    public Section Open(JsonElement value, string path)
    {
        if (value.ValueKind is not (JsonValueKind.Object or JsonValueKind.Undefined))
        {
            Fail(path, value, "write an object, between { and }.");
        }

        return new Section(File, value, path);
    }

    public List<Section> Children(string key) => Items(key, Open);

    public List<T> Items<T>(string key, Func<JsonElement, string, T?> read)
        where T : class
    {
        var list = Raw(key);
        List<T> items = [];
        if (list.ValueKind == JsonValueKind.Array)
        {
            var index = 0;
            foreach (var item in list.EnumerateArray())
            {
                if (read(item, $"{PathOf(key)}[{index++}]") is { } good)
                {
                    items.Add(good);
                }
            }
        }
        else if (list.ValueKind != JsonValueKind.Undefined)
        {
            Fail(key, "write a list, between [ and ].");
        }

        return items;
    }

    public List<string> Texts(string key, params string[] fallback) =>
        Parsed(key, text => text, "write text in double quotes.", fallback);

    /// <summary>
    /// A list of texts, each made a value by <paramref name="parse"/>, which gives null for a bad one.
    /// </summary>
    public List<T> Parsed<T>(string key, Func<string, T?> parse, string remedy, params string[] fallback)
        where T : class
    {
        if (!Has(key))
        {
            return [.. fallback.Select(parse).OfType<T>()];
        }

        if (!File.Strict && Raw(key).ValueKind == JsonValueKind.String)
        {
            return One(Raw(key), PathOf(key)) is { } only ? [only] : [];
        }

        return Items(key, One);

        T? One(JsonElement item, string path)
        {
            var value = item.ValueKind == JsonValueKind.String ? parse(item.ToString()) : null;
            if (value is null)
            {
                Fail(path, item, remedy);
            }

            return value;
        }
    }

    public void ReportStrayKeys()
    {
        if (!Exists)
        {
            return;
        }

        HashSet<string> seen = [];
        var problems = File.Strict ? File.Errors : File.Warnings;
        foreach (var property in _element.EnumerateObject())
        {
            var key = property.Name;
            if (!seen.Add(key))
            {
                problems.Add(new(File.Name, PathOf(key), null, "this key is there twice. Keep one."));
            }
            else if (!KnownKeys.Contains(key) && key is not ("$schema" or "$comment" or "//"))
            {
                problems.Add(new(File.Name, PathOf(key), null, Spelling.Nearest(key, KnownKeys) is { } meant
                    ? $"unknown key. Did you mean \"{meant}\"?"
                    : $"unknown key. The keys here are {string.Join(", ", KnownKeys)}."));
            }
        }
    }

    // What stands under these keys may be a password, even where it should be a variable's name.
    private static string? Show(string path, JsonElement value) =>
        value.ValueKind is JsonValueKind.Undefined or JsonValueKind.Object or JsonValueKind.Array
        || path.Split('.').Any(key => key is "auth" or "env" or "headers" or "config" or "public_key_pem"
            || key.EndsWith("Env", StringComparison.Ordinal))
            ? null
            : value.GetRawText() is { Length: > 80 } text ? text[..77] + "..." : value.GetRawText();
}
