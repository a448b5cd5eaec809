using System.Text.Json.Nodes;
using Protege.Engine.Actions.Files;
using Protege.Toolkit;

namespace Protege.Engine.Tests.Actions.Files;

public sealed class FileFindingTests : IDisposable
{
    private readonly Machine _machine = new Machine().Write("a.md", "one\r\ntwo needle\r\n").Write("b.txt", "")
        .Write("d/c.md", "needle").Write("d/e/f1.txt", "\0needle").Write(".h/g.md", "needle")
            .Write("node_modules/i.md", "needle");

    [Theory]
    [InlineData("*.md", "a.md d/c.md")]
    [InlineData("./*.md", "a.md")]
    [InlineData("d/*", "d/c.md")]
    [InlineData("d/**", "d/c.md d/e/f1.txt")]
    [InlineData("d/", "d/c.md d/e/f1.txt")]
    [InlineData("**/*.{md,txt}", "a.md b.txt d/c.md d/e/f1.txt")]
    [InlineData("d/**/f[0-9].tx?", "d/e/f1.txt")]
    [InlineData("[!a].md", "d/c.md")]
    [InlineData("d/c.md", "d/c.md")]
    [InlineData(".h/*", ".h/g.md")]
    [InlineData("**/node_modules/*", "node_modules/i.md")]
    [InlineData("absent/*", "")]
    public async Task A_pattern_finds_its_files(string pattern, string expected) =>
        Assert.Equal(expected, Paths(await _machine.Do("file.glob", new { pattern })));

    [Fact]
    public async Task Paths_start_at_the_workspace_and_a_cap_says_so()
    {
        var result = await _machine.Do("file.glob", new { pattern = "*", cwd = "d", maxResults = 1 });
        Assert.Equal(("d/c.md", true, 2), (Paths(result), (bool?)result["truncated"], (int?)result["totalMatches"]));
        Assert.Equal("d/c.md", Paths(await _machine.Do("file.glob", new { pattern = _machine["d/*.md"] })));
        Assert.Equal("file_not_found", await _machine.Failure("file.glob", new { pattern = "*", cwd = "absent" }));
    }

    [Fact]
    public void Any_pattern_is_understood_or_refused()
    {
        var random = new Random(4);
        for (var i = 0; i < 3000; i++)
        {
            var pattern = random.GetString("*?[]{},!^-\\/a.()", random.Next(1, 10));
            var error = Record.Exception(() => new Glob(pattern).Matches("a/a.a"));
            Assert.True(error is null or ToolException { Code: "invalid_pattern" }, $"{pattern}: {error}");
        }
    }

    [Fact]
    public async Task Link_cycles_are_passed_over()
    {
        Assert.SkipWhen(OperatingSystem.IsWindows(), "Links need a privilege.");
        await _machine.Shell("ln -s .. d/up; ln -s loop.md loop.md; ln -s a.md z.md");
        Assert.Equal("a.md z.md d/c.md", Paths(await _machine.Do("file.glob", new { pattern = "*.md" })));
    }

    [Fact]
    public async Task A_walk_that_runs_out_of_time_says_so()
    {
        _machine.Clock.AutoAdvanceAmount = TimeSpan.FromSeconds(6);
        var result = await _machine.Do("file.search", new { query = "needle" });
        Assert.True((bool?)result["truncated"]);
        Assert.Contains("smaller folder", (string?)result["note"]);
    }

    [Theory]
    [InlineData("needle", false)]
    [InlineData("(?i)NEE.LE$", true)]
    public async Task Search_gives_place_and_line_in_text_files(string query, bool isRegex) => Assert.Equal(
        """[{"path":"a.md","line":2,"column":5,"preview":"two needle"},{"path":"d/c.md","line":1,"column":1,"preview":"needle"}]""",
        (await _machine.Do("file.search", new { query, isRegex }))["matches"]?.ToJsonString());

    [Fact]
    public async Task Search_caps_its_matches_and_shows_a_long_line_around_the_match()
    {
        _machine.Write("long", $"{new string('x', 5000)}needle{new string('y', 5000)}\nneedle");
        var result = await _machine.Do("file.search", new { query = "needle", path = "long", maxResults = 1 });
        Assert.Matches("^…x{80}needley{154}…$", (string?)Assert.Single(result["matches"]?.AsArray() ?? [])?["preview"]);
        Assert.True((bool?)result["truncated"]);
    }

    [Theory]
    [InlineData("(", "invalid_pattern")]
    [InlineData(@"^(a|aa)+\1$", "timeout")]
    public async Task A_broken_or_endless_expression_fails(string query, string code) => Assert.Equal(
        code, await _machine.Write("s", new string('a', 200) + "!")
            .Failure("file.search", new { query, isRegex = true }));

    [Fact]
    public async Task A_listing_gives_names_types_and_sizes()
    {
        Assert.Equal(
            """[{"name":"c.md","type":"file","size":6},{"name":"e","type":"directory"}]""",
            (await _machine.Do("file.list", new { path = "d" }))["entries"]?.ToJsonString());
        Assert.True((bool?)(await _machine.Do("file.list", new { maxResults = 1 }))["truncated"]);
        Assert.Equal("not_a_folder", await _machine.Failure("file.list", new { path = "a.md" }));
    }

    public void Dispose() => _machine.Dispose();

    private static string Paths(JsonObject result) => string.Join(' ', result["paths"]?.AsArray() ?? []);
}
