using Protege.Engine.Extensions;

namespace Protege.Engine.Tests.Extensions;

public sealed class ExtensionCacheTests : IDisposable
{
    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData("home/.cache/protege", "home/agent", true)]
    [InlineData("home/agent-cache", "home/agent", true)]
    [InlineData("home/.cache/protege", "home", false)]
    [InlineData("home/..cache", "home", false)]
    [InlineData("link/protege", "home/agent", false)]
    [InlineData("home/agent/protege", "link", false)]
    [InlineData("file/protege", "home/agent", false)]
    public void The_users_cache_serves_only_where_the_agent_cannot_write(string preferred, string writable, bool serves)
    {
        Needs.That(!OperatingSystem.IsWindows(), "Windows lets few users make links");
        Directory.CreateSymbolicLink(_folder["link"], Directory.CreateDirectory(_folder["home/agent"]).FullName);
        _folder.Write("file", "");
        string used;

        using (var cache = new ExtensionCache(_folder[preferred], [_folder[writable]]))
        {
            used = cache.Folder("part");
        }

        Assert.Equal(serves, used.StartsWith(_folder.Root, StringComparison.Ordinal));
        Assert.Equal(serves, Directory.Exists(used));
    }

    [Fact]
    public async Task First_uses_at_the_same_time_all_get_one_whole_folder()
    {
        using var cache = new ExtensionCache(_folder.Root, []);
        var allBegan = new TaskCompletionSource();
        var uses = Enumerable.Range(0, 4).Select(user => cache.EnsureAsync("shared", ["second"], async staging =>
        {
            File.WriteAllText(Path.Combine(staging, "first"), $"{user}");
            await allBegan.Task;
            File.WriteAllText(Path.Combine(staging, "second"), $"{user}");
        })).ToList();

        allBegan.SetResult();

        Assert.All(await Task.WhenAll(uses), folder => Assert.Equal(_folder["shared"], folder));
        Assert.Equal(_folder.Read("shared/first"), _folder.Read("shared/second"));
        Assert.Single(Directory.GetFileSystemEntries(_folder.Root));
    }

    [Fact]
    public async Task A_failed_fill_leaves_nothing()
    {
        using var cache = new ExtensionCache(_folder.Root, []);

        await Assert.ThrowsAsync<IOException>(() =>
            cache.EnsureAsync("shared", ["second"], _ => throw new IOException("offline")));

        Assert.Empty(Directory.GetFileSystemEntries(_folder.Root));
    }
}
