using System.ComponentModel;
using System.Reflection;
using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.Json.Serialization.Metadata;
using Microsoft.Extensions.AI;

namespace Protege.Toolkit;

/// <summary>Derives JSON Schemas from types and methods.</summary>
internal static class ToolSchema
{
    private static readonly AIJsonSchemaCreateOptions Rules = new()
    {
        IncludeParameter = MethodParameter.IsInput,
        TransformSchemaNode = Complete,
    };

    public static JsonElement Of(Type type) =>
        AIJsonUtilities.CreateJsonSchema(type, serializerOptions: ToolJson.Options, inferenceOptions: Rules);

    public static JsonElement OfInput(Type type) => ToolJson.IsObject(type)
        ? Of(type)
        : throw new ArgumentException($"A tool's input must be a record or class with properties, not {type.Name}.");

    public static JsonElement OfInput(MethodInfo method)
    {
        // The empty title and description keep the method's own out: the model is given those separately.
        var derived = AIJsonUtilities.CreateFunctionJsonSchema(method, "", "", ToolJson.Options, Rules);
        var schema = JsonObject.Create(derived) ?? [];
        foreach (var parameter in method.GetParameters())
        {
            if (schema["properties"]?[parameter.Name ?? ""] is JsonObject input)
            {
                AllowNullElements(input, new NullabilityInfoContext().Create(parameter));
            }
        }

        var required = MethodParameter.InputsOf(method).Where(input => input.IsRequired);
        schema["required"] = new JsonArray([.. required.Select(input => JsonValue.Create(input.Name))]);
        schema["additionalProperties"] = false;
        return JsonSerializer.SerializeToElement(schema);
    }

    private static JsonNode Complete(AIJsonSchemaCreateContext context, JsonNode node)
    {
        if (node is not JsonObject schema)
        {
            return node;
        }

        if (context.PropertyInfo is not null && context.GetCustomAttribute<DefaultValueAttribute>() is { } fallback)
        {
            schema["default"] = JsonSerializer.SerializeToNode(fallback.Value, ToolJson.Options);
        }

        if (context.TypeInfo.Kind == JsonTypeInfoKind.Object
            && !schema.ContainsKey("$ref") && !schema.ContainsKey("anyOf"))
        {
            // Some providers refuse an object without this key.
            schema.TryAdd("properties", new JsonObject());
        }

        if (context.PropertyAttributeProvider is PropertyInfo declared)
        {
            AllowNullElements(schema, new NullabilityInfoContext().Create(declared));
        }

        if (schema["required"] is JsonArray required)
        {
            required.RemoveAll(name => context.TypeInfo.Properties.Any(
                property => !property.IsRequired && property.Name == (string?)name));
        }

        return schema;
    }

    // The serialiser cannot tell string[] from string?[], and would keep null out of both.
    private static void AllowNullElements(JsonObject schema, NullabilityInfo? collection)
    {
        if ((collection?.ElementType ?? collection?.GenericTypeArguments.LastOrDefault()) is not { } element
            || (schema["items"] ?? schema["additionalProperties"]) is not JsonObject each)
        {
            return;
        }

        if (element.ReadState == NullabilityState.Nullable && each["type"] is JsonValue type)
        {
            each["type"] = new JsonArray(type.DeepClone(), "null");
        }

        AllowNullElements(each, element);
    }
}
