using System.Text.Json;
using System.Text.Json.Nodes;
using Json.Schema;
using Protege.Engine.Storage;

namespace Protege.Engine.Harness.Tools;

/// <summary>Checks values against one JSON Schema, which is built on first use.</summary>
internal sealed class SchemaCheck(JsonElement schema)
{
    private const int MostProblems = 8;

    private readonly Lock _gate = new();
    private object? _built;

    /// <summary>
    /// What is wrong with the value; null when nothing is. A schema that cannot be used passes nothing.
    /// </summary>
    public string? Problems(JsonObject value) =>
        CompactJson.ParseElement(CompactJson.Of(value)) is var instance && PlainSchema.SurelyAccepts(schema, instance)
            ? null
            : AskLibrary(instance);

    private string? AskLibrary(JsonElement instance)
    {
        try
        {
            var built = Build();
            return built.Evaluate(instance).IsValid
                ? null
                : Describe(built.Evaluate(instance, new() { OutputFormat = OutputFormat.Hierarchical }));
        }
        catch (Exception error)
            when (error is JsonSchemaException or JsonException or ArgumentException or TimeoutException)
        {
            return $"The tool's schema could not be applied: {error.Message}";
        }
    }

    private JsonSchema Build()
    {
        lock (_gate)
        {
            // This dialect tolerates unknown keywords, and a registry of its own lets two tools use one $id.
            return (JsonSchema)(_built ??=
                JsonSchema.Build(schema, new() { Dialect = Dialect.Draft202012, SchemaRegistry = new() }));
        }
    }

    private static string Describe(EvaluationResults results) =>
        string.Join("; ", Failures(results).Distinct().Take(MostProblems));

    private static IEnumerable<string> Failures(EvaluationResults results)
    {
        var inner = (results.Details ?? []).Where(detail => !detail.IsValid).SelectMany(Failures).ToList();
        var place = results.InstanceLocation.ToString() is { Length: > 0 } pointer ? $"{pointer[1..]}: " : "";
        var own = (results.Errors ?? [])
            .Where(error => inner.Count == 0 || error.Key is "required" or "type")
            .Select(error => place + (error.Key.Length == 0 ? "not allowed here" : error.Value));
        return own.Concat(inner);
    }
}
