using Protege.Builtins.Tools;

namespace Protege.Builtins.Tests.Tools;

public sealed class BuiltinToolsTests : IDisposable
{
    private readonly ToolBench _bench = new();

    [Fact]
    public void Every_name_gives_the_tool_of_that_name_in_snake_case() => Assert.Equal(
        BuiltinTools.Names.Select(name => name.Replace('-', '_')),
            BuiltinTools.Names.Select(name => _bench.Create(name).Name));

    [Fact]
    public void Only_tools_whose_effect_may_have_happened_are_not_repeated_after_a_crash()
    {
        var tools = BuiltinTools.Names.Select(_bench.Create).ToList();
        Assert.Equal(
            ["write_file", "edit_file", "shell"], tools.Where(tool => !tool.IsRepeatable).Select(tool => tool.Name));
        Assert.Equal(["send_email", "schedule", "remember"],
            tools.Where(tool => tool is { IsRepeatable: true, IsReadOnly: false }).Select(tool => tool.Name));
    }

    [Theory]
    [InlineData("send-email", "email.send",
        "to subject body from cc bcc html headers attachments threadingMode inReplyTo references")]
    [InlineData("write-file", "file.write", "path content")]
    [InlineData("edit-file", "file.edit", "path startLine endLine content oldText newText")]
    [InlineData("glob", "file.glob", "pattern cwd maxResults")]
    [InlineData("search", "file.search", "query path isRegex maxResults")]
    [InlineData("list-dir", "file.list", "path")]
    [InlineData("shell", "shell.exec", "command workdir timeoutMs maxOutputChars")]
    [InlineData("web-fetch", "web.fetch", "url maxBytes timeoutMs")]
    [InlineData("schedule", "schedule.manage", "action at cron timezone prompt unlessReplyFrom id")]
    [InlineData("remember", "notes.change", "action text old")]
    [InlineData("web-search", "web.search", "query maxResults")]
    public async Task A_tool_takes_the_documented_keys_and_hands_its_input_to_its_action(
        string name, string action, string keys)
    {
        var tool = _bench.Create(name);
        Assert.Empty(keys.Split(' ').Except(
            tool.InputSchema.GetProperty("properties").EnumerateObject().Select(key => key.Name)));
        Assert.Equal($$$"""{"{{{action}}}":{"a":1}}""", (await _bench.Call(tool, new { a = 1 })).ToJsonString());
    }

    [Fact]
    public async Task The_model_reads_a_file_by_the_page() => Assert.Equal(
        """{"file.read":{"path":"a","maxChars":50000}}""",
        (await _bench.Call(_bench.Create("read-file"), new { path = "a" })).ToJsonString());

    [Fact]
    public async Task The_model_searches_mail_by_relevance_unless_it_chooses()
    {
        var tool = _bench.Create("search-email");
        Assert.Equal(
            "query from to subject direction after before limit order id offset".Split(' '),
            tool.InputSchema.GetProperty("properties").EnumerateObject().Select(key => key.Name));
        Assert.Equal(
            """{"email.search":{"query":"a","order":"relevance"}}""",
            (await _bench.Call(tool, new { query = "a" })).ToJsonString());
        Assert.Equal(
            """{"email.search":{"order":"newest"}}""",
            (await _bench.Call(tool, new { order = "newest" })).ToJsonString());
    }

    public void Dispose() => _bench.Dispose();
}
