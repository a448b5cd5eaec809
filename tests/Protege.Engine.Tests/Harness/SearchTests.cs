using System.IO.Compression;
using System.Text;
using System.Text.Json.Nodes;
using Protege.Engine.Storage.Words;
using Protege.Engine.Tests.Gateway;
using Protege.Engine.Workspace;
using static Protege.Engine.Tests.Gateway.TestGateway;
using static Protege.Testing.Answer;

namespace Protege.Engine.Tests.Harness;

public sealed class SearchTests : IAsyncDisposable
{
    private const string Bob = "bob@example.com";

    private static readonly string Padding = string.Concat(Enumerable.Repeat("Lorem ipsum dolor.\n", 1500));

    private readonly TestGateway _gateway = new TestGateway()
        .Security(
            new { trust = new { owners = new[] { Owner }, guest_tools = new[] { "send_email", "search_email" } } })
        .Add(ExtensionKind.Tool, "proxy", TestTool.Proxy());

    private bool IsExposed =>
        _gateway.Database.Read(tables => tables.Threads.MarkOf(_gateway.Runs[^1].ThreadId)).IsExposed;

    [Fact]
    public async Task The_tool_ranks_any_word_and_the_action_still_wants_them_all()
    {
        await StoreAsync(
            Mail("The plumber sent invoices.", "both"), Mail("Pay the invoice.", "one"), Mail("Hello", "none"));

        Assert.Equal("both one", Subjects(await SearchAsync(new { query = "plumbers invoice" })));
        Assert.Equal("one both", Subjects(await SearchAsync(new { query = "plumbers invoice", order = "newest" })));
        Assert.Equal("", Subjects(await ActionAsync(new { query = "plumber boiler" })));
        Assert.Equal(
            "id threadId direction messageId inReplyTo sender recipients subject textBody receivedAt".Split(' '),
            Hit(await ActionAsync(new { query = "plumber invoices" })).AsObject().Select(field => field.Key));
    }

    [Fact]
    public async Task A_guests_long_message_is_a_marked_passage_and_then_marked_pages()
    {
        var text = $"{Padding}The heron nests here.\n{Padding}The end.";
        await StoreAsync(new TestMail(text, Bob));

        var hit = Hit(await SearchAsync(new { query = "herons" }));
        Assert.Contains("\nguest> The heron nests here.", Text(hit));
        Assert.InRange(Text(hit).Length, 500, 2000);
        Assert.True(IsExposed);

        StringBuilder read = new();
        for (int? offset = 0; offset is not null;)
        {
            var page = await SearchAsync(new { id = (string?)hit["id"], offset });
            var lines = Text(Hit(page)).Split('\n').Skip(2).ToList();
            Assert.All(lines, line => Assert.StartsWith("guest> ", line));
            Assert.True(IsExposed);
            read.AppendJoin("", lines.Select(line => line["guest> ".Length..]));
            offset = (int?)page["nextOffset"];
        }

        Assert.Equal(string.Concat(text.Split()), string.Concat(read.ToString().Split()));
    }

    [Fact]
    public async Task A_guest_neither_finds_nor_reads_other_mail()
    {
        await StoreAsync(Mail("A secret heron.", "secret"), Mail("A shared heron.", "shared").With($"Cc: {Bob}"));
        var secret = (string?)Hit(await SearchAsync(new { query = "secret" }))["id"];

        var found = await SearchAsync(new { query = "secret herons", limit = 1 }, Bob);

        Assert.Equal(("shared", false), (Subjects(found), (bool)found["truncated"]!));
        Assert.Equal(
            (await SearchAsync(new { id = "unknown" }, Bob)).ToJsonString(),
            (await SearchAsync(new { id = secret }, Bob)).ToJsonString());
        Assert.Contains("not_found", _gateway.Model.Turns[^1].Results[0]);
    }

    [Theory]
    [InlineData("lease", "lease_2026.txt")]
    [InlineData("rents", "Rent is 640.")]
    [InlineData("deposit", "Two deposits.")]
    [InlineData("broken", "broken.pdf")]
    public async Task Attachments_are_found_by_name_and_text_and_expose_the_run(string query, string shown)
    {
        await StoreAsync(Mail("Here.", "files").Attaching(
            ("lease_2026.txt", "Rent is 640."u8.ToArray()),
            ("terms.docx", Word("Two deposits.")),
            ("broken.pdf", "%PDF-1"u8.ToArray())));
        await _gateway.JumpAsync(TimeSpan.FromMinutes(1));
        await Eventually.True(() => _gateway.Database.Read(tables =>
            tables.Sql.Number($"SELECT count(text) FROM attachment_texts") == 3));

        Assert.Contains(shown, Text(Hit(await SearchAsync(new { query }))));
        Assert.True(IsExposed);
        Assert.Single(_gateway.Events("gateway.attachment.not_indexed"));
    }

    [Fact]
    public async Task A_file_that_was_put_in_an_attachments_place_is_not_indexed()
    {
        await StoreAsync(
            Mail("Here.", "files").Attaching(("a.txt", "public"u8.ToArray()), ("b.txt", "heron"u8.ToArray())));
        var key = _gateway.Runs[0].MessageKey;
        var stored = _gateway.Database.Read(tables => tables.Messages.Get(key));
        var path = _gateway.Paths.Resolve(stored.Facts.Attachments[0].Path);
        _gateway.Folder.Write("private.txt", "secret");
        File.Delete(path);
        File.CreateSymbolicLink(path, _gateway.Folder["private.txt"]);

        Assert.Equal("", Subjects(await SearchAsync(new { query = "secret" })));
        Assert.Equal("files", Subjects(await SearchAsync(new { query = "heron" })));
    }

    [Fact]
    public async Task A_sender_is_found_by_name()
    {
        await StoreAsync(new TestMail("Hello", $"=?utf-8?q?Zo=C3=AB_Marsh?= <{Bob}>") { EnvelopeFrom = Bob });

        object[] inputs = [new { query = "zoe" }, new { from = "ZOE M" }, new { from = "marsh", query = "hello" }];
        foreach (var input in inputs)
        {
            Assert.Equal("guest> Zoë Marsh", (string?)Hit(await SearchAsync(input))["senderName"]);
        }
    }

    [Fact]
    public async Task A_weak_hit_exposes_a_clean_run_only_when_a_limit_asks_for_it()
    {
        await StoreAsync(Mail("A plumber came.", "plumber"), new TestMail("What did the cat eat?", Bob));

        var found = await SearchAsync(new { query = "what did the plumber charge" });
        Assert.Equal(("plumber", true, false), (Subjects(found), (bool)found["truncated"]!, IsExposed));

        found = await SearchAsync(new { query = "what did the plumber charge", limit = 10 });
        Assert.Equal((2, true), (found["messages"]!.AsArray().Count, IsExposed));
    }

    [Fact]
    public async Task Mail_that_waits_at_a_start_is_indexed_without_a_search()
    {
        await StoreAsync(Mail("heron", "old"));
        await _gateway.Database.WriteAsync(tables => tables.Search.CatchUp());

        await _gateway.RestartAsync();

        await Eventually.True(() => _gateway.Database.Read(tables => !new WordIndex(tables.Sql).IsBehind));
        Assert.Equal(
            1, _gateway.Database.Read(tables => tables.Sql.Number($"SELECT count(*) FROM mail_words('heron')")));
    }

    public ValueTask DisposeAsync() => _gateway.DisposeAsync();

    private static TestMail Mail(string text, string subject) => new(text, Owner) { Subject = subject };

    private static JsonNode Hit(JsonNode result) => Assert.Single(result["messages"]!.AsArray())!;

    private static string Text(JsonNode hit) => (string)hit["textBody"]!;

    private static string Subjects(JsonNode result) =>
        string.Join(' ', result["messages"]!.AsArray().Select(hit => hit!["subject"]));

    private static byte[] Word(string text)
    {
        using MemoryStream file = new();
        using (ZipArchive zip = new(file, ZipArchiveMode.Create))
        {
            using StreamWriter part = new(zip.CreateEntry("word/document.xml").Open());
            part.Write(
                "<w:document xmlns:w=\"http://schemas.openxmlformats.org/wordprocessingml/2006/main\">"
                + $"<w:body><w:p><w:r><w:t>{text}</w:t></w:r></w:p></w:body></w:document>");
        }

        return file.ToArray();
    }

    private async Task StoreAsync(params TestMail[] mails)
    {
        await _gateway.StartAsync(Steps(Say("Read.")));
        foreach (var mail in mails)
        {
            await _gateway.AskAsync(mail);
        }
    }

    private Task<JsonNode> SearchAsync(object input, string from = Owner) => CallAsync("search_email", input, from);

    private Task<JsonNode> ActionAsync(object payload) =>
        CallAsync("proxy", new { action = "email.search", payload }, Owner);

    private async Task<JsonNode> CallAsync(string tool, object input, string from)
    {
        _gateway.Model.Script = Steps(Call(tool, input), Say("Read."));
        await _gateway.AskAsync(new("Look.", from));
        return JsonNode.Parse(_gateway.Model.Turns[^1].Results[0])!;
    }
}
