using System.Text.Json;
using System.Text.Json.Nodes;

namespace Protege.Toolkit;

/// <summary>Turns what a typed tool returns into the JSON object that every result must be.</summary>
internal sealed class ResultShape
{
    private readonly Type _type;
    private readonly bool _isWrapped;

    public ResultShape(Type type, bool isNullable)
    {
        _type = type;
        if (type != typeof(void))
        {
            _isWrapped = isNullable || !ToolJson.IsObject(type);
            Schema = ToolSchema.Of(_isWrapped ? typeof(Wrapped<>).MakeGenericType(type) : type);
        }
    }

    public JsonElement? Schema { get; }

    public JsonObject Write(object? value)
    {
        if (_type == typeof(void))
        {
            return new JsonObject { ["ok"] = true };
        }

        try
        {
            var node = JsonSerializer.SerializeToNode(value, _type, ToolJson.Options);
            return _isWrapped
                ? new JsonObject { ["result"] = node }
                : node as JsonObject ?? throw new JsonException($"Null was returned in place of a {_type.Name}.");
        }
        catch (Exception error) when (error is JsonException or ArgumentException or NotSupportedException)
        {
            throw new ToolException("invalid_output", $"The tool ran, but its result is not valid: {error.Message}");
        }
    }

    // Deriving the schema from a real wrapper keeps the $ref paths of recursive types right.
    private sealed class Wrapped<T>
    {
        public required T Result { get; init; }
    }
}
