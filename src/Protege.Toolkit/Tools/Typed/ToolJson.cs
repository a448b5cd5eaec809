using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.Json.Serialization;
using System.Text.Json.Serialization.Metadata;

namespace Protege.Toolkit;

/// <summary>The one mapping between a typed tool's values and JSON, from which its schemas are derived too.</summary>
internal static class ToolJson
{
    public static JsonSerializerOptions Options { get; } = new()
    {
        PropertyNamingPolicy = JsonNamingPolicy.CamelCase,
        IncludeFields = true,
        RespectNullableAnnotations = true,
        RespectRequiredConstructorParameters = true,
        UnmappedMemberHandling = JsonUnmappedMemberHandling.Disallow,
        Converters = { new JsonStringEnumConverter(JsonNamingPolicy.SnakeCaseLower, allowIntegerValues: false) },
        TypeInfoResolver = new DefaultJsonTypeInfoResolver { Modifiers = { MakeNullableParametersOptional } },
    };

    public static bool IsObject(Type type)
    {
        Options.MakeReadOnly();
        return type == typeof(JsonObject)
            || Options.GetTypeInfo(type).Kind is JsonTypeInfoKind.Object or JsonTypeInfoKind.Dictionary;
    }

    public static object? Read(JsonNode? node, Type type, string name)
    {
        try
        {
            return WithPlainIntegers(node).Deserialize(type, Options);
        }
        catch (JsonException error)
        {
            throw Invalid($"{name}{error.Path?.TrimStart('$')} is not valid: {error.Message.Split(" Path: ")[0]}");
        }
    }

    public static ToolException Invalid(string why) => new("invalid_input", why);

    private static void MakeNullableParametersOptional(JsonTypeInfo type)
    {
        foreach (var property in type.Properties)
        {
            if (property.AssociatedParameter is { IsNullable: true, IsMemberInitializer: false })
            {
                property.IsRequired = false;
            }
        }
    }

    // To JSON Schema 5.0 is an integer, and models do send it; the serialiser would refuse it.
    private static JsonNode? WithPlainIntegers(JsonNode? node) => node switch
    {
        JsonObject map =>
            new JsonObject(map.Select(pair => KeyValuePair.Create(pair.Key, WithPlainIntegers(pair.Value)))),
        JsonArray list => new JsonArray([.. list.Select(WithPlainIntegers)]),
        JsonValue value when value.GetValueKind() == JsonValueKind.Number
            && value.TryGetValue(out decimal number) && number == decimal.Truncate(number)
            && value.TryGetValue(out double real) && (real == 0) == (number == 0) => decimal.Truncate(number),
        _ => node?.DeepClone(),
    };
}
