using System.Text.Json;
using System.Text.Json.Nodes;
using Protege.Engine.Workspace;

namespace Protege.Engine.Tests.Workspace;

public sealed class SettingsEditTests
{
    [Fact]
    public void An_edit_keeps_comments_and_unknown_keys()
    {
        using var workspace = new SampleWorkspace().With("a.json", """
            {
              "mine": "é", // Keep, please.
              "relay": {
                "enabled": false // Off, for now.
              },
            }
            """);

        new SettingsEdit(workspace.Paths, "a.json").Set("relay.enabled", true).Set("relay.url", "x").Set("a.b", 1).Save();

        Assert.Equal(
            """
            {
              "mine": "é", // Keep, please.
              "relay": {
                "enabled": true, // Off, for now.
                "url": "x"
              },
              "a": {
                "b": 1
              }
            }
            """,
            workspace.Folder.Read("a.json"));
    }

    [Fact]
    public void Edits_of_the_text_agree_with_edits_of_the_tree()
    {
        var random = new Random(7);
        var options = new JsonDocumentOptions { AllowTrailingCommas = true, CommentHandling = JsonCommentHandling.Skip };
        string[] starts = ["{}", "{/*,*/}", "{\"a\":{\"b\":[1,],},}", "//é\n{\"é\":1//,\n}", "{\"b\":null/*,*/,/*}*/}"];
        for (var round = 0; round < 500; round++)
        {
            var text = starts[round % starts.Length];
            var tree = Assert.IsType<JsonObject>(JsonNode.Parse(text, documentOptions: options));
            for (var step = 0; step < 5; step++)
            {
                var path = random.GetItems(["a", "b", "é"], random.Next(1, 4));
                var value = random.GetString("x\"\n}", 3);
                text = JsonSplice.Set(text, path, value);
                path[..^1].Aggregate((JsonNode)tree, (node, key) =>
                    node[key] as JsonObject ?? (node[key] = new JsonObject()))[path[^1]] = value;
                Assert.True(JsonNode.DeepEquals(tree, JsonNode.Parse(text, documentOptions: options)), text);
            }
        }
    }
}
