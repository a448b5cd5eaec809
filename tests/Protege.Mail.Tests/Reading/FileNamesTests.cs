using System.Text;
using Protege.Mail.Reading;

namespace Protege.Mail.Tests.Reading;

public sealed class FileNamesTests
{
    [Theory]
    [InlineData("../../etc/passwd", "passwd")]
    [InlineData(@"C:\Users\a\plan.docx", "plan.docx")]
    [InlineData("..", "attachment.pdf")]
    [InlineData(null, "attachment.pdf")]
    [InlineData(".bashrc", "bashrc")]
    [InlineData("-rf", "rf")]
    [InlineData("con.tar.gz", "_con.tar.gz")]
    [InlineData("LPT1", "_LPT1")]
    [InlineData("a:b*c?.txt. ", "a_b_c_.txt")]
    [InlineData("a\0b\nc.txt", "a_b c.txt")]
    [InlineData("photo\u202Egpj.exe", "photogpj.exe")]
    [InlineData("議事録 Отчёт 😀.pdf", "議事録 Отчёт 😀.pdf")]
    public void Names_become_safe_and_keep_their_script(string? original, string expected) =>
        Assert.Equal(expected, new FileNames().Claim(original, "application/pdf"));

    [Fact]
    public void Names_that_a_file_system_would_confuse_are_numbered()
    {
        var names = new FileNames();

        string[] given = ["é.csv", "É.CSV", "e\u0301.csv", "é-2.csv"];

        Assert.Equal(["é.csv", "É-2.CSV", "é-3.csv", "é-2-2.csv"], given.Select(name => names.Claim(name, "text/csv")));
    }

    [Fact]
    public void Any_names_can_be_created_side_by_side()
    {
        using var folder = new TempFolder();
        var (names, random) = (new FileNames(), new Random(3));
        string[] pieces =
            [".", " ", "/", "\\", "a", "A", "nul", "\0", "\uD83D", "\uFFFE", "\u200D", ".pdf", new('語', 90)];

        for (var count = 0; count < 500; count++)
        {
            var name = names.Claim(Fuzz.Join(pieces, random, 8), "x/y");
            Assert.InRange(Encoding.UTF8.GetByteCount(name), 1, 143);
            Assert.Equal(name, name.Trim('.', ' '));
            File.Open(folder[name], FileMode.CreateNew).Dispose();
        }

        Assert.Equal(500, Directory.GetFiles(folder.Root).Length);
    }
}
