using Microsoft.Extensions.Time.Testing;
using Protege.Engine.Harness.Context;

namespace Protege.Engine.Tests.Harness;

public sealed class PromptFilesTests : IDisposable
{
    private static readonly DateTime Now = new(2026, 3, 1, 12, 0, 0, DateTimeKind.Utc);

    private readonly TempFolder _folder = new();
    private readonly PromptFiles _files = new(new FakeTimeProvider(Now));

    private string Path => _folder["system.md"];

    [Fact]
    public void An_old_file_is_read_once_and_again_after_each_kind_of_change()
    {
        Write("one", age: 60);
        Assert.Same(_files.Read(Path), _files.Read(Path));

        Write("two", age: 90);
        Assert.Equal("two", _files.Read(Path));
        Write("three", age: 90);
        Assert.Equal("three", _files.Read(Path));
        File.Delete(Path);
        Assert.Null(_files.Read(Path));
    }

    [Theory]
    [InlineData(1)]
    [InlineData(-3600)]
    public void A_second_edit_under_the_same_stamp_is_seen(int age)
    {
        Write("one", age);
        Assert.Equal("one", _files.Read(Path));

        Write("two", age);

        Assert.Equal("two", _files.Read(Path));
    }

    [Fact]
    public void An_edit_behind_a_link_is_seen()
    {
        Write("one", age: 60);
        var link = File.CreateSymbolicLink(_folder["link.md"], Path).FullName;
        File.SetLastWriteTimeUtc(link, Now.AddDays(-1));
        Assert.Equal("one", _files.Read(link));

        Write("two", age: 30);

        Assert.Equal("two", _files.Read(link));
    }

    public void Dispose() => _folder.Dispose();

    private void Write(string text, int age)
    {
        File.WriteAllText(Path, text);
        File.SetLastWriteTimeUtc(Path, Now.AddSeconds(-age));
    }
}
