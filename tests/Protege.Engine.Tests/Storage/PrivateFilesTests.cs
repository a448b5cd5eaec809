using Protege.Engine.Storage;

namespace Protege.Engine.Tests.Storage;

public sealed class PrivateFilesTests : IDisposable
{
    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Fact]
    public void Many_files_are_written_in_order_and_replace_what_an_earlier_try_left()
    {
        _folder.Write("mail/7", "left by an earlier try");
        byte next = 0;

        PrivateFiles.WriteAll(_folder["mail"], Files(100, file => file.WriteByte(next++)));

        Assert.All(Enumerable.Range(0, 100), n => Assert.Equal([(byte)n], File.ReadAllBytes(_folder[$"mail/{n}"])));
        Assert.True(
            OperatingSystem.IsWindows()
            || File.GetUnixFileMode(_folder["mail/99"]) == (UnixFileMode.UserRead | UnixFileMode.UserWrite));
    }

    [Fact]
    public void A_failed_write_is_thrown_and_leaves_no_file_open()
    {
        List<Stream> opened = [];

        Assert.Throws<IOException>(() => PrivateFiles.WriteAll(_folder["mail"], Files(100, file =>
        {
            opened.Add(file);
            if (opened.Count == 40)
            {
                throw new IOException("The disk is full.");
            }
        })));

        Assert.Equal((40, 0), (opened.Count, opened.Count(file => file.CanWrite)));
    }

    [Fact]
    public void No_files_make_no_folder()
    {
        PrivateFiles.WriteAll(_folder["mail"], []);

        Assert.False(Directory.Exists(_folder["mail"]));
    }

    private static List<(string, Action<Stream>)> Files(int count, Action<Stream> write) =>
        [.. Enumerable.Range(0, count).Select(number => ($"{number}", write))];
}
