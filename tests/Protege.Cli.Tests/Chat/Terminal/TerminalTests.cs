using Protege.Cli.Chat.Terminal;

namespace Protege.Cli.Tests.Chat.Terminal;

public sealed class TerminalTests
{
    [Theory]
    [InlineData("\eOA", "up")]
    [InlineData("\e[1~", "home")]
    [InlineData("\e[1;5C", "ctrl+right")]
    [InlineData("\e[6;4~", "shift+meta+pagedown")]
    [InlineData("\e[24~", "f12")]
    [InlineData("\e[Z", "shift+tab")]
    [InlineData("\e\r", "meta+enter")]
    [InlineData("\n", "ctrl+enter")]
    [InlineData("\b", "ctrl+h")]
    [InlineData("\u0013", "ctrl+s")]
    [InlineData("\e", "escape")]
    [InlineData("+", "+")]
    [InlineData("Ü", "ü")]
    [InlineData("😀", "😀")]
    public void A_key_has_the_name_that_the_settings_give_it_however_it_is_split(string sent, string written)
    {
        for (var cut = 0; cut <= sent.Length; cut++)
        {
            KeyDecoder decoder = new();
            List<Key> keys = [.. decoder.Feed(sent[..cut]), .. decoder.Feed(sent[cut..]), .. decoder.Flush()];
            Assert.Equal(KeyNames.Read(written), Assert.Single(keys).Name);
        }
    }

    [Fact]
    public void A_paste_that_holds_the_end_mark_is_still_one_paste() =>
        Assert.Equal([Key.Paste("a\e[201~\u0013")], new KeyDecoder().Feed("\e[200~a\e[201~\u0013\e[201~"));

    [Fact]
    public void After_any_input_a_paste_of_any_text_in_any_pieces_is_one_paste()
    {
        Random random = new(3);
        for (var round = 0; round < 2000; round++)
        {
            KeyDecoder decoder = new();
            decoder.Feed(Noise());
            decoder.Flush();
            var text = Noise();
            var keys = $"\e[200~{text}\e[201~x".Chunk(random.Next(1, 12)).SelectMany(piece => decoder.Feed(new(piece)));
            Assert.Equal([Key.Paste(text), new("x", "x")], keys.ToList());
        }

        string Noise() => new(random.GetItems<char>("\e\e[[O209;~A\r\0\u007f\ud83d\ude00é", random.Next(50)));
    }

    [Theory]
    [InlineData(true, true, "bold #f29f41-bg", "\e[1;48;2;242;159;65mx\e[0m")]
    [InlineData(true, false, "#f29f41-fg #888-bg", "\e[38;5;215;48;5;102mx\e[0m")]
    [InlineData(true, false, "gray-fg light-blue-bg", "\e[90;104mx\e[0m")]
    [InlineData(true, true, "#12-fg pink-fg \e[2J", "x")]
    [InlineData(false, true, "bold red-fg #f29f41-bg", "\e[1mx\e[0m")]
    public void Tags_become_what_the_terminal_can_show(bool colour, bool trueColour, string tags, string painted) =>
        Assert.Equal(painted, new Palette(colour, trueColour).Paint("x", tags.Split(' ')));
}
