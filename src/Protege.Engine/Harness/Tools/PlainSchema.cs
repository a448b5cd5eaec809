using System.Text.Json;

namespace Protege.Engine.Harness.Tools;

/// <summary>
/// Proves a value valid under the few keywords that most tools use. The schema library takes a third of a second and
/// several megabytes to load, so it is asked only when this cannot say yes.
/// </summary>
internal static class PlainSchema
{
    /// <summary>False for an invalid value, and also for any doubt.</summary>
    public static bool SurelyAccepts(JsonElement schema, JsonElement value)
    {
        if (schema.ValueKind != JsonValueKind.Object)
        {
            return schema.ValueKind == JsonValueKind.True;
        }

        foreach (var keyword in schema.EnumerateObject())
        {
            if (!Holds(keyword.Name, keyword.Value, schema, value))
            {
                return false;
            }
        }

        return true;
    }

    private static bool Holds(string keyword, JsonElement rule, JsonElement schema, JsonElement value) =>
        (keyword, rule.ValueKind, value.ValueKind) switch
        {
            ("description" or "title" or "default", _, _) => true,
            ("type", JsonValueKind.String, _) => IsOfType(rule.GetString(), value),
            ("enum", JsonValueKind.Array, JsonValueKind.String) =>
                !All(rule, choice => !JsonElement.DeepEquals(choice, value)),
            ("minimum", JsonValueKind.Number, JsonValueKind.Number) =>
                value.TryGetInt64(out var number) && rule.TryGetInt64(out var least) && number >= least,
            ("maximum", JsonValueKind.Number, JsonValueKind.Number) =>
                value.TryGetInt64(out var number) && rule.TryGetInt64(out var most) && number <= most,
            ("minItems", JsonValueKind.Number, JsonValueKind.Array) =>
                rule.TryGetInt32(out var fewest) && value.GetArrayLength() >= fewest,
            ("items", _, JsonValueKind.Array) => All(value, item => SurelyAccepts(rule, item)),
            ("required", JsonValueKind.Array, JsonValueKind.Object) =>
                All(rule, name => name.ValueKind == JsonValueKind.String && value.TryGetProperty(name.ToString(), out _)),
            ("properties", JsonValueKind.Object, JsonValueKind.Object) =>
                AllMembers(
                    value, member => !rule.TryGetProperty(member.Name, out var own) || SurelyAccepts(own, member.Value)),
            ("additionalProperties", _, JsonValueKind.Object) =>
                AllMembers(value, member => IsDeclared(schema, member.Name) || SurelyAccepts(rule, member.Value)),
            _ => false,
        };

    private static bool IsOfType(string? type, JsonElement value) => (type, value.ValueKind) switch
    {
        ("integer", JsonValueKind.Number) => value.TryGetInt64(out _),
        ("object", JsonValueKind.Object) or ("array", JsonValueKind.Array) or ("string", JsonValueKind.String)
            or ("number", JsonValueKind.Number) or ("boolean", JsonValueKind.True or JsonValueKind.False) => true,
        _ => false,
    };

    private static bool IsDeclared(JsonElement schema, string name) =>
        schema.TryGetProperty("properties", out var declared)
            && declared.ValueKind == JsonValueKind.Object
            && declared.TryGetProperty(name, out _);

    private static bool All(JsonElement array, Func<JsonElement, bool> test) => array.EnumerateArray().All(test);

    private static bool AllMembers(JsonElement value, Func<JsonProperty, bool> test) =>
        value.EnumerateObject().All(test);
}
