using Microsoft.Data.Sqlite;
using Protege.Engine.Storage;
using Protege.Engine.Storage.Words;
using Protege.Toolkit;

namespace Protege.Engine.Tests.Storage;

public sealed class WordSearchTests : IDisposable
{
    private static readonly MessageQuery Anything = new(null, null, null, null, null, null, null);

    private readonly TempFolder _folder = new();
    private Tables _tables;
    private int _count;

    public WordSearchTests() => _tables = Open("temporal.db");

    private Sql Sql => _tables.Sql;

    [Theory]
    [InlineData("The plumber sent two invoices.", "invoicing", true)]
    [InlineData("The plumber sent two invoices.", "plumber OR electrician", true)]
    [InlineData("The plumber sent two invoices.", "\"two invoices\" boiler", true)]
    [InlineData("The plumber sent two invoices.", "\"invoices two\" plumber", false)]
    [InlineData("The plumber sent two invoices.", "\"no bill\" OR “two invoices”", true)]
    [InlineData("The plumber sent two invoices.", "words: NOT (plumber* ^\"", true)]
    [InlineData("The plumber sent two invoices.", "plum*", false)]
    [InlineData("The Who", "the who", true)]
    [InlineData("Café in Łódź, Straße 5", "cafe", true)]
    [InlineData("Café in Łódź, Straße 5", "\"lodz strasse\"", true)]
    [InlineData("resume", "re\u0301sume\u0301", true)]
    [InlineData("Việt Nam", "viet", true)]
    [InlineData("Καλημέρα κόσμος", "ΚΟΣΜΟΣ", true)]
    [InlineData("明天的会议取消了", "会议是什么时候", true)]
    [InlineData("明天的会议取消了", "了", true)]
    [InlineData("明天的会议取消了", "议", true)]
    [InlineData("明天的会议取消了", "议会", false)]
    [InlineData("新しいiPhoneの請求書です", "\"iphoneの請求\"", true)]
    [InlineData("ｶﾞｽの請求書", "ガス", true)]
    [InlineData("내일 회의가 취소되었습니다", "회의는", true)]
    [InlineData("พรุ่งนี้มีการประชุมตอนเช้า", "\"ประชุม\"", true)]
    [InlineData("พรุ่งนี้มีการประชุมตอนเช้า", "แมว", false)]
    [InlineData("कल बैठक है", "बैठक", true)]
    public void Words_are_found_in_any_form_and_script(string text, string query, bool isFound)
    {
        var key = Add(text);
        Index();

        Assert.Equal(isFound ? [key] : [], Find(query));
        Assert.Equal(isFound ? [key] : [], Find(query, SearchOrder.Newest));
        Assert.Equal(isFound ? [key] : [], Search(query).Among(_ => true).Select(hit => hit.MessageKey));
    }

    [Fact]
    public void No_query_is_read_as_syntax_and_each_finds_its_own_text()
    {
        string[] pieces =
        [
            "\"", "*", "(", ")", ":", "^", "-", "+", " ", "\0", "OR", "NEAR",
            "é", "会", "ก", "\u0e48", "\u0301", "😀", "𠮷", "7", "\ud800", "\ufffe",
        ];
        Random random = new(3);
        for (var round = 0; round < 300; round++)
        {
            var query = "heron " + string.Concat(random.GetItems(pieces, random.Next(12)));
            var key = Add(query);
            Assert.All(Search(query).Unindexed(), found => Assert.Equal(key, found));
            Index();
            Assert.Contains(key, Find(query));
        }
    }

    [Theory]
    [InlineData(600)]
    [InlineData(6000)]
    public void Recall_at_ten_is_at_least_that_of_plain_bm25_over_the_same_text(int messages)
    {
        Random random = new(messages);
        string[] filler = ["the", "a", "to", "did", "what", "when", "i", "you", "was", "of"];
        string Word() =>
            random.Next(3) == 0 ? filler[random.Next(filler.Length)] : $"w{(int)Math.Pow(1500, random.NextDouble())}x";
        Sql.Execute($"CREATE VIRTUAL TABLE temp.plain USING fts5 (message_pk UNINDEXED, body, tokenize = porter)");
        var mail = Enumerable.Range(0, messages)
            .Select(_ => Enumerable.Range(0, random.Next(10, 50)).Select(_ => Word()).ToArray())
            .Select(words => (Words: words, Key: Add(string.Join(' ', words))))
            .ToList();
        Sql.Execute($"INSERT INTO plain SELECT id, sender || ' ' || text_body FROM messages");
        Index();

        var (ours, plains, shared) = (0, 0, 0);
        const int Questions = 40;
        for (var round = 0; round < Questions; round++)
        {
            var (words, key) = mail[random.Next(messages)];
            string[] question = ["what", "did", .. random.GetItems(words, 4), Word(), Word()];
            var expression = string.Join(" OR ", question.Distinct());
            var plain = Sql.List(
                row => row.Text(0), $"SELECT message_pk FROM plain({expression}) ORDER BY rank LIMIT 10");
            var found = Find(string.Join(' ', question)).Take(10).ToList();
            ours += found.Contains(key) ? 1 : 0;
            plains += plain.Contains(key) ? 1 : 0;
            shared += found.Contains(plain[0]) ? 1 : 0;
        }

        Assert.InRange(ours, Math.Max(plains, 1), Questions);
        Assert.InRange(shared, Questions - 1, Questions);
    }

    [Fact]
    public void The_order_of_some_mail_tells_nothing_of_the_rest()
    {
        string[] own = [Add("heron"), Add("stork"), Add("gull"), Add("tern"), Add("swift")];
        Index();
        var before = Search("heron stork").Among(message => own.Contains(message.Key));

        Enumerable.Range(0, 20).ToList().ForEach(_ => Add("stork"));
        Index();

        Assert.Equal(2, before.Count);
        Assert.Equal(before, Search("heron stork").Among(message => own.Contains(message.Key)));
    }

    [Fact]
    public void A_passage_holds_the_match_wherever_it_stands()
    {
        Random random = new(5);
        for (var round = 0; round < 100; round++)
        {
            var padding = round % 2 == 0 ? "lorem " : "😀";
            string Pad() => string.Concat(Enumerable.Repeat(padding, random.Next(800)));
            var text = $"{Pad()} herons nested {Pad()}";

            var passage = text[Excerpt.Best(Sql, text, SearchTerms.Parse("where does the heron nest"))];

            Assert.Contains("herons nested", passage);
            Assert.InRange(passage.Length, 1, 1050);
            Assert.DoesNotContain(System.Text.Rune.ReplacementChar, passage.EnumerateRunes());
        }
    }

    [Fact]
    public void Old_mail_is_found_while_it_waits_and_is_then_indexed_once()
    {
        _tables.Dispose();
        _tables = new(new(_folder["old.db"], SqliteOpenMode.ReadWriteCreate));
        using StreamReader baseline = new(typeof(Sql).Assembly.GetManifestResourceStream("schema/0005_baseline.sql")!);
        Sql.Script($"{baseline.ReadToEnd()} BEGIN; INSERT INTO threads VALUES ('thread', '', '', '')");
        foreach (var text in Enumerable.Repeat("other", 600).Prepend("two invoices").Prepend("明天的会议"))
        {
            AddAsTheOriginal($"old{_count++}", text);
        }

        Sql.Execute($"COMMIT");
        _tables.Dispose();
        _tables = Open("old.db");
        Assert.Equal(0, Sql.Number($"SELECT count(*) FROM word_entries"));

        new WordIndex(Sql).AddBatch();
        new WordIndex(Sql).AddEarly(Search("invoicing 会议").Unindexed());
        Assert.Equal(["old0", "old1"], Find("invoicing 会议").Order());

        AddAsTheOriginal("late", "an invoice");
        Sql.Execute($"UPDATE messages SET text_body = 'invoiced' WHERE id = 'old601'");
        Sql.Execute($"DELETE FROM messages WHERE id = 'old1'");
        Index();
        Assert.Equal(["late", "old601"], Find("invoice").Order());
        Assert.Equal(602, Sql.Number($"SELECT count(*) FROM word_entries"));
        Assert.Equal("late", Sql.Text($"SELECT message_pk FROM messages_fts('invoice')"));
        Assert.Equal("ok", Sql.Text($"PRAGMA integrity_check"));
    }

    public void Dispose()
    {
        _tables.Dispose();
        _folder.Dispose();
    }

    private Tables Open(string name)
    {
        Tables tables = new(Migrations.Open(_folder[name], DateTimeOffset.UnixEpoch));
        tables.Sql.Execute($"BEGIN");
        tables.Threads.Touch("thread", "<root@example.com>", Mark.None, DateTimeOffset.UnixEpoch);
        return tables;
    }

    private void AddAsTheOriginal(string key, string text) => Sql.Execute(
        $$"""
        INSERT INTO messages (id, thread_id, direction, message_id, sender, recipients, subject, text_body, received_at,
          raw_mime_path, metadata_json)
        VALUES ({{key}}, 'thread', 'inbound', {{key}}, 'bob@example.com', '[]', '', {{text}},
          '2025-01-01T00:00:00.000Z', '', '{}')
        """);

    private string Add(string text)
    {
        var key = $"key{_count++}";
        _tables.Messages.Add(new()
        {
            Key = key,
            ThreadId = "thread",
            Direction = Direction.Inbound,
            Author = Author.Owner,
            MessageId = $"<{key}@example.com>",
            Sender = "alice@example.com",
            Recipients = [],
            Subject = "",
            Text = text,
            ReceivedAt = DateTimeOffset.UnixEpoch.AddMinutes(_count),
        });
        return key;
    }

    private void Index()
    {
        _tables.Search.CatchUp();
        for (WordIndex index = new(Sql); index.IsBehind;)
        {
            index.AddBatch();
        }
    }

    private WordSearch Search(string query, SearchOrder order = SearchOrder.Relevance) =>
        new(Sql, Anything, SearchTerms.Parse(query)!, order);

    private List<string> Find(string query, SearchOrder order = SearchOrder.Relevance) =>
        [.. Search(query, order).InAllMail().Select(hit => hit.MessageKey)];
}
