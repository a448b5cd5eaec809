namespace Protege.Toolkit.Tests;

public sealed class SafePathTests
{
    [Theory]
    [InlineData("alice@example.com")]
    [InlineData("o'brien+tag@example.com.md")]
    [InlineData("józef@例え.example")]
    [InlineData("a..b")]
    [InlineData("console.md")]
    public void An_ordinary_name_comes_back_unchanged(string name) => Assert.Equal(name, SafePath.Segment(name));

    [Theory]
    [InlineData(null)]
    [InlineData("")]
    [InlineData("..")]
    [InlineData(".secrets")]
    [InlineData("a/../../b@example.com")]
    [InlineData("a\\b")]
    [InlineData("c:x")]
    [InlineData("a\0b")]
    [InlineData("a\nb")]
    [InlineData("name.")]
    [InlineData("name ")]
    [InlineData("nul.x@example.com")]
    [InlineData("Com1")]
    public void A_name_that_could_mean_something_else_is_refused(string? name) => Assert.Null(SafePath.Segment(name));

    [Fact]
    public void Length_is_counted_in_bytes()
    {
        Assert.NotNull(SafePath.Segment(new string('a', 255)));
        Assert.Null(SafePath.Segment(new string('é', 128)));
    }

    [Fact]
    public void Whatever_is_accepted_names_a_new_file_directly_in_the_folder()
    {
        using var folder = new TempFolder();
        var random = new Random(4);
        var names = Enumerable.Range(0, 2000)
            .Select(_ => SafePath.Segment(random.GetString("ab@../\\ :~\0\ud800", random.Next(1, 6))))
            .OfType<string>().ToHashSet();

        foreach (var name in names)
        {
            File.WriteAllText(folder[name], "");
        }

        Assert.True(names.Count > 50);
        Assert.Equal(names.Order(), Directory.GetFiles(folder.Root).Select(Path.GetFileName).Order());
    }
}
