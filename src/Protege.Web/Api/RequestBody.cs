using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.Unicode;
using Protege.Engine.Platform;
using Protege.Engine.Storage;

namespace Protege.Web.Api;

/// <summary>A JSON object from a client. Whatever is wrong with it is an <see cref="ApiException"/>.</summary>
internal sealed class RequestBody
{
    public const int MostBytes = 1 << 20;
    public const int MostDepth = 32;

    private readonly JsonObject _fields;
    private readonly string _prefix;

    private RequestBody(JsonObject fields, string prefix) => (_fields, _prefix) = (fields, prefix);

    public static RequestBody Parse(ReadOnlySpan<byte> json)
    {
        json = json is [0xEF, 0xBB, 0xBF, .. var unmarked] ? unmarked : json;
        try
        {
            DemandUnicode(json);
            JsonDocumentOptions options = new() { MaxDepth = MostDepth, AllowDuplicateProperties = false };
            return JsonNode.Parse(json, documentOptions: options) is JsonObject fields
                ? new(fields, "")
                : throw ApiException.Invalid("The body must be a JSON object.");
        }
        catch (Exception error) when (error is JsonException or InvalidOperationException)
        {
            throw ApiException.Invalid($"The body is not usable JSON. {error.Message.Clip(300)}");
        }
    }

    /// <summary>A misspelt key would otherwise be dropped in silence.</summary>
    public RequestBody WithOnly(params string[] keys) =>
        _fields.Select(field => field.Key).Except(keys).FirstOrDefault() is { } stray
            ? throw ApiException.Invalid(
                $"There is no key \"{_prefix}{stray.Clip(100)}\". The keys here are {string.Join(", ", keys)}.")
            : this;

    public string? OptionalText(string key) => _fields[key] switch
    {
        null => null,
        JsonValue value when value.TryGetValue(out string? text) && !text.Contains('\0') => text,
        _ => throw Must(key, "a string without NUL characters"),
    };

    public string Text(string key) =>
        OptionalText(key) is { } text && !string.IsNullOrWhiteSpace(text)
            ? text
            : throw Must(key, "a string that is not blank");

    public bool Flag(string key) =>
        _fields[key] is JsonValue value && value.TryGetValue(out bool flag) ? flag : throw Must(key, "true or false");

    public bool OptionalFlag(string key) => _fields[key] is not null && Flag(key);

    /// <summary>The JSON text of an object that may be absent.</summary>
    public string? OptionalJson(string key) => _fields[key] is null ? null : CompactJson.Of(Child(key)._fields);

    public RequestBody Child(string key) =>
        _fields[key] is JsonObject child ? new(child, $"{_prefix}{key}.") : throw Must(key, "an object");

    // The parser lets broken UTF-8 and half a surrogate pair through, and whoever read that string later would fail.
    private static void DemandUnicode(ReadOnlySpan<byte> json)
    {
        if (!Utf8.IsValid(json))
        {
            throw ApiException.Invalid("The body is not UTF-8.");
        }

        Utf8JsonReader reader = new(json, new JsonReaderOptions { MaxDepth = MostDepth });
        while (reader.Read())
        {
            if (reader is { TokenType: JsonTokenType.String or JsonTokenType.PropertyName, ValueIsEscaped: true })
            {
                _ = reader.GetString();
            }
        }
    }

    private ApiException Must(string key, string what) => ApiException.Invalid($"\"{_prefix}{key}\" must be {what}.");
}
