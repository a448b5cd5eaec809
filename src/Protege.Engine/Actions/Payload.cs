using System.Globalization;
using System.Text.Json;
using System.Text.Json.Nodes;
using Protege.Toolkit;

namespace Protege.Engine.Actions;

/// <summary>
/// Reads an action's payload, which no schema has checked when a custom tool sent it. Null is absent.
/// </summary>
/// <param name="owner">What the payload belongs to, for messages: <c>file.read</c>.</param>
/// <param name="code">The code of the failure that a wrong value causes.</param>
internal sealed class Payload(string owner, JsonObject values, string code = "invalid_input")
{
    public bool Has(string key) => values[key] is not null;

    /// <summary>A text that must be there and not be blank.</summary>
    public string Text(string key) => OptionalText(key) ?? throw Invalid(key, "is required");

    /// <summary>A text, or null when it is absent or blank, which is how many models leave a field out.</summary>
    public string? OptionalText(string key) =>
        Has(key) && Content(key) is var text && !string.IsNullOrWhiteSpace(text) ? text : null;

    /// <summary>A text that must be there and may be empty.</summary>
    public string Content(string key) =>
        AsText(values[key] ?? throw Invalid(key, "is required"), key, "must be a text");

    public bool Flag(string key) => values[key]?.GetValueKind() switch
    {
        null or JsonValueKind.False => false,
        JsonValueKind.True => true,
        _ => throw Invalid(key, "must be true or false"),
    };

    /// <summary>
    /// A whole number of at least <paramref name="min"/>. One too large for an int becomes the largest.
    /// </summary>
    public int? Number(string key, int min = 1)
    {
        if (values[key] is not { } node)
        {
            return null;
        }

        // Through its text, because a node made in code only converts to the very type that it was made from.
        var number = node.GetValueKind() == JsonValueKind.Number
            ? double.Parse(node.ToJsonString(), CultureInfo.InvariantCulture)
            : double.NaN;
        return double.IsInteger(number) && number >= min
            ? (int)Math.Min(number, int.MaxValue)
            : throw Invalid(key, $"must be a whole number, {min} or more");
    }

    /// <summary>A positive number with a default, lowered to <paramref name="max"/> when it asks for more.</summary>
    public int Limit(string key, int fallback, int max) => Math.Min(Number(key) ?? fallback, max);

    public IReadOnlyList<string> Texts(string key) =>
        [.. Items(key).Select(item => AsText(item, key, "must be a list of texts"))];

    public IReadOnlyList<Payload> Objects(string key) =>
        [.. Items(key).Select((item, index) => Nested(item, $"{key}[{index}]"))];

    /// <summary>The object under a key; an empty one when it is absent.</summary>
    public Payload Section(string key) => Nested(values[key] ?? new JsonObject(), key);

    public IReadOnlyDictionary<string, string> TextMap(string key)
    {
        var section = Section(key);
        return section.Keys.ToDictionary(name => name, section.Content);
    }

    public ToolException Invalid(string key, string problem) => new(code, $"{owner}: \"{key}\" {problem}.");

    private IEnumerable<string> Keys => values.Select(pair => pair.Key);

    private JsonArray Items(string key) =>
        Has(key) ? values[key] as JsonArray ?? throw Invalid(key, "must be a list") : [];

    private Payload Nested(JsonNode? node, string key) =>
        new($"{owner} {key}", node as JsonObject ?? throw Invalid(key, "must be an object"), code);

    private string AsText(JsonNode? node, string key, string problem)
    {
        try
        {
            return node is JsonValue value && value.TryGetValue(out string? text) ? text : throw Invalid(key, problem);
        }
        catch (InvalidOperationException)
        {
            throw Invalid(key, "holds half of a surrogate pair");
        }
    }
}
