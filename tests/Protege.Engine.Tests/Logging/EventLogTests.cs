using System.Text;
using System.Text.Json.Nodes;
using Microsoft.Extensions.Time.Testing;
using Protege.Engine.Logging;
using Protege.Engine.Tests.Workspace;
using Protege.Engine.Workspace;

namespace Protege.Engine.Tests.Logging;

public sealed class EventLogTests : IDisposable
{
    private const string LogPath = "tmp/logs/protege.log";
    private readonly SampleWorkspace _workspace = new();

    public void Dispose() => _workspace.Dispose();

    [Fact]
    public async Task A_line_is_one_flat_object_and_reaches_the_file_while_the_log_is_open()
    {
        using var log = Open();

        log.Error("gateway.error", ("text", "é\n\"<a>\""), ("n", 3L), ("x", 0.5), ("ok", true), ("none", null),
            ("to", new List<string> { "a" }), ("node", new JsonObject { ["b"] = 1 }), ("level", "forged"),
            ("event", "forged"), (" ", "nameless"));

        await Eventually.True(
            () => File.Exists(_workspace.Folder[LogPath]) && _workspace.Folder.Read(LogPath).EndsWith('\n'));
        Assert.Equal(
            """{"level":"error","scope":"gateway","event":"gateway.error","timestamp":"2000-01-01T00:00:00.000Z","text":"é\n\"<a>\"","n":3,"x":0.5,"ok":true,"to":["a"],"node":{"b":1}}""" + "\n",
            _workspace.Folder.Read(LogPath));
    }

    [Fact]
    public void No_secret_reaches_the_file_or_a_subscriber()
    {
        _workspace.Environment["OPENAI_API_KEY"] = "sk-from-the-environment";
        _workspace.With(".secrets", "A='quote\"in-secret'\nSHORT=on")
            .With(WorkspacePaths.ManifestFile,
                """{"providers": [{"name": "grok", "config": {"api_key": "in-the-manifest"}}]}""");
        JsonObject? payload = null;
        using (var log = Open())
        {
            log.Subscribe(_ => true, (_, given) => payload = given);
            log.Info("a.b", ("m", "on: sk-from-the-environment"), ("l", new[] { "quote\"in-secret" }),
                ("o", JsonNode.Parse("""{"deep": ["in-the-manifest!"]}""")));
        }

        const string Fields = """
            "m":"on: [redacted]","l":["[redacted]"],"o":{"deep":["[redacted]!"]}}
            """;
        Assert.EndsWith(Fields + "\n", _workspace.Folder.Read(LogPath));
        Assert.EndsWith(Fields, payload?.ToJsonString());
    }

    [Fact]
    public void Subscribers_get_what_they_want_but_nothing_that_an_extension_logs()
    {
        List<string> seen = [];
        using (var log = Open())
        {
            log.Subscribe(name => name == "a.one", (_, _) => throw new InvalidOperationException("No."));
            var subscription = log.Subscribe(name => name != "a.two", (name, _) => seen.Add(name));
            log.Info("a.one");
            log.Info("a.two");
            log.ForExtension("audit").Info("a.three", new() { ["extension"] = "another" });
            subscription.Dispose();
            log.Info("a.four");
        }

        Assert.Equal(["a.one"], seen);
        Assert.Contains("\"extension\":\"audit\"", _workspace.Folder.Read(LogPath));
        Assert.Contains("gateway.log.subscriber_failed", _workspace.Folder.Read(LogPath));
    }

    [Fact]
    public void Lines_from_many_threads_stay_whole_even_with_broken_or_huge_text()
    {
        using (var log = Open())
        {
            log.Info("a.b", ("text", "\ud800" + new string('x', 100_000)), ("nan", double.NaN));
            Parallel.For(0, 2000, number => log.Info("a.b", ("n", number)));
        }

        var lines = File.ReadAllLines(_workspace.Folder[LogPath]).Select(line => JsonNode.Parse(line)).ToList();
        Assert.EndsWith("x[cut]", lines[0]?["text"]?.ToString());
        Assert.Equal(
            Enumerable.Range(0, 2000), lines.Skip(1).Select(line => line?["n"]?.GetValue<int>() ?? -1).Order());
    }

    [Fact]
    public async Task A_log_that_cannot_be_written_throws_nothing_and_later_counts_what_was_lost()
    {
        var attempts = 0;
        var written = new StringBuilder();
        var line = """{"timestamp":"2000-01-01T00:00:00.000Z"}"""u8.ToArray().Append((byte)'\n').ToArray();
        using (var writer = new BackgroundWriter("test", lines => written.Append(
            Interlocked.Increment(ref attempts) == 1
                ? throw new IOException("Full.")
                : Encoding.UTF8.GetString(lines.Span))))
        {
            await Eventually.True(() =>
            {
                writer.Add(line);
                return Volatile.Read(ref attempts) > 3;
            });
        }

        var notice = Assert.Single(
            written.ToString().Split('\n'), text => text.Contains("lines_dropped", StringComparison.Ordinal));
        Assert.True(JsonNode.Parse(notice)?["count"]?.GetValue<int>() > 0);
    }

    [Fact]
    public void A_stalled_output_holds_up_nobody_and_only_so_much_waits()
    {
        using var flowing = new ManualResetEventSlim();
        long written = 0;
        using (var writer = new BackgroundWriter("test", lines =>
        {
            flowing.Wait();
            written += lines.Length;
        }))
        {
            var line = new byte[64 * 1024];
            for (var i = 0; i < 1000; i++)
            {
                writer.Add(line);
            }

            flowing.Set();
        }

        Assert.InRange(written, 1, 2 * BackgroundWriter.MaxWaitingBytes);
    }

    [Fact]
    public void A_pretty_line_shows_a_stranger_s_escapes_as_text()
    {
        var text = new StringBuilder();
        var line =
            """{"level":"info","scope":"a","event":"a.b","timestamp":"T","subject":"\u001b[2J\nx\u202e","n":[1]}"""u8.ToArray();

        new PrettyLog(_workspace.Load().Theme.PrettyLogs, color: false).Append(text, line);

        Assert.Equal("[T] INFO a a.b\n  subject=\\x1b[2J\\nx\\u202e\n  n=[1]\n", text.ToString());
    }

    [Fact]
    public void Safe_text_keeps_layout_and_safe_JSON_keeps_its_meaning()
    {
        Assert.Equal("a\n\tb\\r\\x9b\\x00é👍", TerminalText.Safe("a\r\n\tb\r\u009b\0é👍"));
        Assert.Equal("\"\\u009b\\u2066\"", TerminalText.SafeJson("\"\u009b\u2066\""));
    }

    private EventLog Open() => EventLog.Open(_workspace.Load().Log, console: false, new FakeTimeProvider());
}
