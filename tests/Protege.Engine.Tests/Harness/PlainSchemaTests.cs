using System.Text.Json;
using Json.Schema;
using Protege.Engine.Harness.Tools;

namespace Protege.Engine.Tests.Harness;

public sealed class PlainSchemaTests
{
    private readonly Random _random = new(3);

    [Fact]
    public void It_never_accepts_what_the_schema_library_refuses()
    {
        var accepted = 0;
        for (var round = 0; round < 600; round++)
        {
            var schema = JsonElement.Parse(Schema(2));
            var library = JsonSchema.Build(schema, new() { Dialect = Dialect.Draft202012, SchemaRegistry = new() });
            foreach (var value in Enumerable.Range(0, 30)
                .Select(_ => JsonElement.Parse(Value(2)))
                .Where(value => PlainSchema.SurelyAccepts(schema, value)))
            {
                accepted++;
                Assert.True(library.Evaluate(value).IsValid, $"{schema} accepted {value}");
            }
        }

        Assert.InRange(accepted, 500, 15_000);
    }

    [Fact]
    public void An_ordinary_reply_needs_no_library() => Assert.True(PlainSchema.SurelyAccepts(
        Builtins.Tools.MailTools.Send().InputSchema,
        JsonElement.Parse(
            """{"to": ["a@example.com"], "subject": "s", "body": "b", "threadingMode": "new_thread", "attachments": [{"path": "a"}]}""")));

    private string Pick(params string[] choices) => choices[_random.Next(choices.Length)];

    private string Value(int depth) => _random.Next(depth > 0 ? 4 : 1) switch
    {
        0 => Pick("null", "true", "1", "2", "1.5", "-3", "\"a\"", "\"b\""),
        1 => $"[{string.Join(',', Enumerable.Range(0, _random.Next(3)).Select(_ => Value(depth - 1)))}]",
        _ => $"{{{string.Join(',', "abc".Where(_ => _random.Next(2) == 0).Select(name => $"\"{name}\": {Value(depth - 1)}"))}}}",
    };

    private string Schema(int depth)
    {
        string[] keywords =
        [
            $"\"type\": \"{Pick("object", "object", "array", "string", "integer", "number", "boolean", "null")}\"",
            "\"enum\": [\"a\", 1]",
            "\"minimum\": 1",
            "\"maximum\": 1",
            "\"minItems\": 1",
            "\"required\": [\"a\"]",
            "\"maxProperties\": 1",
            $"\"items\": {Inner()}",
            $"\"properties\": {{\"a\": {Inner()}, \"b\": {Inner()}}}",
            $"\"additionalProperties\": {Inner()}",
            $"\"patternProperties\": {{\"^c\": {Inner()}}}",
        ];
        return $"{{{string.Join(',', keywords.Where(_ => _random.Next(6) == 0))}}}";

        string Inner() => depth == 0 || _random.Next(4) == 0 ? Pick("true", "false") : Schema(depth - 1);
    }
}
