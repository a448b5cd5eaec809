using Microsoft.Extensions.Time.Testing;
using Protege.Relay.Logging;

namespace Protege.Relay.Tests.Logging;

public sealed class RelayLogTests
{
    [Fact]
    public async Task A_json_line_is_flat_and_stays_one_line() => Assert.Equal(
        """{"level":"info","scope":"relay","event":"relay.test","timestamp":"2000-01-01T00:00:00.000Z","to":"a\n\u001B[2J","code":5}""" + "\n",
        await WriteAsync(null));

    [Fact]
    public async Task A_pretty_entry_shows_a_strangers_text_harmlessly_even_without_its_theme() => Assert.Equal(
        "[2000-01-01T00:00:00.000Z] INFO relay relay.test\n\tto=a  [2J\n\tcode=5\n",
        await WriteAsync(LogTheme.Load("no-such-theme.json", inColour: false)));

    [Fact]
    public async Task A_theme_sets_the_indent_and_the_colours()
    {
        using var folder = new TempFolder();
        var path =
            folder.Write("theme.json", """{"pretty_logs": {"indent": "> ", "context": {"key": ["bold", "yellow"]}}}""");

        Assert.Contains("\n> \e[1m\e[33mcode\e[0m=", await WriteAsync(LogTheme.Load(path, inColour: true)));
    }

    [Theory]
    [InlineData("{")]
    [InlineData("[]")]
    [InlineData("""{"pretty_logs": {"indent": "\ud800"}}""")]
    public async Task A_broken_theme_gives_the_default_look(string json)
    {
        using var folder = new TempFolder();

        Assert.EndsWith("\n\tcode=5\n", await WriteAsync(LogTheme.Load(folder.Write("theme.json", json), false)));
    }

    [Fact]
    public async Task A_long_value_is_cut_between_characters() =>
        Assert.EndsWith("x\",\"code\":5}\n", await WriteAsync(null, new string('x', 1999) + "😀"));

    private static async Task<string> WriteAsync(LogTheme? theme, string to = "a\n\e[2J")
    {
        var output = new StringWriter();
        await using (var log = new RelayLog(output, theme, new FakeTimeProvider()))
        {
            log.Info("relay.test", ("to", to), ("code", 5));
        }

        return output.ToString();
    }
}
