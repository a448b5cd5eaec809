using System.Runtime.Versioning;
using Protege.Engine.Workspace;

namespace Protege.Engine.Tests.Workspace;

[UnsupportedOSPlatform("windows")]
public sealed class AtomicFileTests : IDisposable
{
    private readonly TempFolder _folder;

    public AtomicFileTests()
    {
        Needs.That(!OperatingSystem.IsWindows(), "Windows has no file modes, and lets few users make links");
        _folder = new();
    }

    public void Dispose() => _folder.Dispose();

    [Fact]
    public void Replacing_a_file_keeps_its_link_and_its_mode_and_leaves_no_draft()
    {
        AtomicFile.Write(_folder["real/a"], "old", AtomicFile.OwnerOnly);
        File.CreateSymbolicLink(_folder["link"], "real/a");

        AtomicFile.Write(_folder["link"], "new");

        Assert.Equal("new", _folder.Read("real/a"));
        Assert.Equal(AtomicFile.OwnerOnly, File.GetUnixFileMode(_folder["real/a"]));
        Assert.Single(Directory.GetFiles(_folder["real"]));
    }

    [Fact]
    public void A_mode_wider_than_the_umask_is_kept()
    {
        const UnixFileMode Shared = AtomicFile.OwnerOnly | UnixFileMode.GroupRead | UnixFileMode.GroupWrite;
        File.SetUnixFileMode(_folder.Write("a", "old"), Shared);

        AtomicFile.Write(_folder["a"], "new");

        Assert.Equal(Shared, File.GetUnixFileMode(_folder["a"]));
    }

    [Fact]
    public void A_relative_link_in_a_linked_folder_leads_where_a_reader_goes()
    {
        _folder.Write("kept/shared.json", "old");
        Directory.CreateSymbolicLink(_folder["configs"], Directory.CreateDirectory(_folder["kept/mine"]).FullName);
        File.CreateSymbolicLink(_folder["kept/mine/a.json"], "../shared.json");

        AtomicFile.Write(_folder["configs/a.json"], "new");

        Assert.Equal("new", _folder.Read("configs/a.json"));
        Assert.False(File.Exists(_folder["shared.json"]));
    }
}
