using System.Text.Json.Nodes;
using Microsoft.Extensions.AI;
using Protege.Engine.Harness;

namespace Protege.Engine.Tests.Harness;

public sealed class ModelReplyTests
{
    private const string Stored = """
        {"provider":"p","truncated":true,"inputTokens":3,"outputTokens":4,"parts":[{"type":"reasoning","text":"Hm","protected":"s"},{"type":"text","text":"é"},{"type":"call","id":"a","name":"look","input":{"n":1,"list":["x"],"node":{"k":null}},"properties":{"signature":"t"}},{"type":"call","id":"new","name":"broken"}]}
        """;

    [Fact]
    public void The_stored_form_stays_as_it_is()
    {
        var arguments = new Dictionary<string, object?>
        {
            ["n"] = 1,
            ["list"] = new[] { "x" },
            ["node"] = new JsonObject { ["k"] = null },
        };
        var message = new ChatMessage(ChatRole.Assistant,
        [
            new TextReasoningContent("Hm") { ProtectedData = "s" },
            new TextContent("é"),
            new ErrorContent("not kept"),
            new FunctionCallContent("a", "look", arguments)
            {
                AdditionalProperties = new() { ["signature"] = "t", ["number"] = 1 },
            },
            new FunctionCallContent("a", "broken") { Exception = new FormatException() },
        ]);
        var response = new ChatResponse(message)
        {
            FinishReason = ChatFinishReason.Length,
            Usage = new() { InputTokenCount = 3, OutputTokenCount = 4 },
        };

        Assert.Equal(Stored, ModelReply.From(response, "p", () => "new").ToJson());
        Assert.Equal(Stored, ModelReply.Parse(Stored).ToJson());
    }

    [Fact]
    public void Another_provider_sees_no_reasoning_and_no_signature()
    {
        var contents = ModelReply.Parse(Stored).ToMessage("other").Contents;

        Assert.Equal(
            [typeof(TextContent), typeof(FunctionCallContent), typeof(FunctionCallContent)],
            contents.Select(part => part.GetType()));
        Assert.All(contents, part => Assert.Null(part.AdditionalProperties));
    }

    [Fact]
    public void A_tool_that_changes_its_input_does_not_change_the_journal()
    {
        var reply = ModelReply.Parse(Stored);

        reply.Calls[0].Input?.Clear();

        Assert.Equal(Stored, reply.ToJson());
    }

    [Theory]
    [InlineData(CallArguments.MaxDepth, true)]
    [InlineData(CallArguments.MaxDepth + 1, false)]
    public void Input_nested_past_the_limit_is_unreadable(int depth, bool readable)
    {
        var input = Enumerable.Range(1, depth - 1).Aggregate(new JsonObject(), (inner, _) => new() { ["a"] = inner });

        var reply = ModelReply.Parse(ModelReply.ForCall(new("id", "look", input)).ToJson());

        Assert.Equal(readable, reply.Calls[0].Input is not null);
    }

    [Fact]
    public void A_damaged_record_is_a_format_error_or_a_usable_answer()
    {
        var random = new Random(3);
        for (var round = 0; round < 1000; round++)
        {
            var at = random.Next(Stored.Length - 8);
            var damaged = Stored.Remove(at, random.Next(8)).Insert(at, $"{"\"{}[]1,:x"[random.Next(9)]}");

            var thrown = Record.Exception(() => ModelReply.Parse(damaged).ToMessage("p"));

            Assert.True(thrown is null or FormatException, $"{damaged} gave {thrown}");
        }
    }
}
