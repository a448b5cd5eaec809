using Protege.Engine.Actions.Files;

namespace Protege.Engine.Tests.Actions.Files;

public sealed class FileChangesTests : IDisposable
{
    private readonly Machine _machine = new();

    [Fact]
    public async Task Writing_makes_the_folders_and_leaves_only_the_file()
    {
        var result = await _machine.Do("file.write", new { path = "a/b/c.txt", content = "é" });
        Assert.Equal(2, (int?)result["bytesWritten"]);
        Assert.Equal([_machine["a/b/c.txt"]], Directory.GetFileSystemEntries(_machine["a/b"]));
    }

    [Fact]
    public async Task Writing_through_a_link_keeps_the_link_and_the_mode()
    {
        Assert.SkipWhen(OperatingSystem.IsWindows(), "Windows has no modes.");
        await _machine.Write("run.sh", "old").Shell("chmod 750 run.sh; ln -s run.sh link");
        await _machine.Do("file.write", new { path = "link", content = "new" });
        Assert.Equal("new", _machine.Read("run.sh"));
        Assert.StartsWith("-rwxr-x---", await _machine.Shell("test -L link && ls -l run.sh"));
    }

    [Theory]
    [InlineData("a\nb\nc\n", 2, 2, "X", "a\nX\nc\n")]
    [InlineData("a\nb\nc\n", 2, 2, "X\n", "a\nX\nc\n")]
    [InlineData("a\nb\nc\n", 1, 2, "", "c\n")]
    [InlineData("a\nb", 2, 2, "X\nY", "a\nX\nY")]
    [InlineData("a\nb", 3, 2, "X", "a\nb\nX")]
    [InlineData("a\nb\n", 2, 1, "X", "a\nX\nb\n")]
    [InlineData("a\nb\n", 3, 3, "X", "a\nb\nX")]
    [InlineData("", 1, 1, "X", "X")]
    [InlineData("a\r\nb\r\nc\n", 1, 1, "X\nY", "X\r\nY\r\nb\r\nc\n")]
    public async Task Lines_are_replaced_with_the_line_ending_of_the_file(
        string before, int startLine, int endLine, string content, string after)
    {
        await _machine.Write("a", before).Do("file.edit", new { path = "a", startLine, endLine, content });
        Assert.Equal(after, _machine.Read("a"));
    }

    [Fact]
    public void A_line_edit_is_a_splice_of_the_list_of_lines()
    {
        var random = new Random(3);
        for (var i = 0; i < 500; i++)
        {
            var lines = random.GetItems(["", "a", "bc"], random.Next(1, 6));
            var added = random.GetItems(["X", "YZ"], random.Next(3));
            var start = random.Next(1, lines.Length + 1);
            var end = random.Next(start - 1, lines.Length + 1);
            var edit = TextEdit.ReplaceLines(Joined(lines), start, end, string.Join('\n', added));
            Assert.Equal(new TextEdit(
                Joined([.. lines[..(start - 1)], .. added, .. lines[end..]]), end - start + 1, added.Length), edit);
        }

        static string Joined(string[] lines) => string.Concat(lines.Select(line => line + "\r\n"));
    }

    [Theory]
    [InlineData("FFFE 6100 0D00 0A00 6200", "FFFE E900 0D00 0A00 6300")]
    [InlineData("EFBBBF 61 0A 62", "EFBBBF C3A9 0A 63")]
    [InlineData("80 61 0D0A 62", "80 E9 0D0A 63")]
    public async Task An_edit_keeps_the_encoding(string before, string after)
    {
        File.WriteAllBytes(_machine["a"], Convert.FromHexString(before.Replace(" ", "")));
        await _machine.Do("file.edit", new { path = "a", oldText = "a\nb", newText = "é\nc" });
        Assert.Equal(after.Replace(" ", ""), Convert.ToHexString(File.ReadAllBytes(_machine["a"])));
    }

    [Theory]
    [InlineData("61 E9", "日本", "unsupported_encoding")]
    [InlineData("61 C3A9 C3A9 FF", "b", "unsupported_encoding")]
    [InlineData("61 00", "b", "binary_file")]
    [InlineData("61 61", "b", "text_not_unique")]
    [InlineData("62", "b", "text_not_found")]
    public async Task An_edit_that_cannot_be_exact_changes_nothing(string hex, string newText, string code)
    {
        var bytes = Convert.FromHexString(hex.Replace(" ", ""));
        File.WriteAllBytes(_machine["a"], bytes);
        Assert.Equal(code, await _machine.Failure("file.edit", new { path = "a", oldText = "a", newText }));
        Assert.Equal(bytes, File.ReadAllBytes(_machine["a"]));
    }

    [Fact]
    public async Task Empty_fields_of_the_other_form_are_ignored_but_two_forms_are_refused()
    {
        await _machine.Write("a", "a a").Do(
            "file.edit",
                new { path = "a", oldText = "a", newText = "b", replaceAll = true, startLine = 0, content = "" });
        Assert.Equal("b b", _machine.Read("a"));
        Assert.Equal("invalid_input", await _machine.Failure(
            "file.edit", new { path = "a", oldText = "b", newText = "", startLine = 1, endLine = 1, content = "" }));
    }

    [Fact]
    public async Task Edits_at_the_same_moment_all_hold()
    {
        _machine.Write("a", "");
        await Task.WhenAll(Enumerable.Range(0, 10).Select(
            _ => _machine.Do("file.edit", new { path = "a", startLine = 1, endLine = 0, content = "x" })));
        Assert.Equal(10, _machine.Read("a").Count(character => character == 'x'));
    }

    public void Dispose() => _machine.Dispose();
}
