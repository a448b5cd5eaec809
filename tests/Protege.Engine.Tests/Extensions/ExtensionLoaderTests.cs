using Protege.Engine.Extensions;

namespace Protege.Engine.Tests.Extensions;

public sealed class ExtensionLoaderTests : IAsyncDisposable
{
    private readonly DropInRig _rig = new();

    public ValueTask DisposeAsync() => _rig.DisposeAsync();

    [Fact]
    public async Task Only_enabled_entries_load_and_they_keep_their_order()
    {
        _rig.List(
            """{"tools": ["shell", {"name": "glob", "enabled": false}, {"name": "gone", "enabled": false}, "read-file"]}""");
        _rig.Folder.Write("extensions/tools/unlisted/Broken.cs", "not C#");

        Assert.Equal(["shell", "read_file"], (await _rig.LoadAsync()).Tools.Select(tool => tool.Extension.Name));
    }

    [Fact]
    public async Task Builtins_win_over_their_folders_and_need_no_cache_compiler_or_Node()
    {
        _rig.List("""{"tools": ["shell", "send-email"], "providers": ["openai"]}""");
        _rig.Folder.Write("extensions/tools/shell/index.ts", "throw new Error('must not run');");
        _rig.Folder.Write("extensions/tools/send-email/Tool.cs", "not C#");

        var loaded = await _rig.LoadAsync();

        Assert.All(loaded.Tools, tool => Assert.Equal(ExtensionOrigin.Builtin, tool.Origin));
        Assert.False(Directory.Exists(_rig.CacheFolder), "The Node host and the compiler both begin with the cache.");
        Assert.DoesNotContain(
            AppDomain.CurrentDomain.GetAssemblies(), each => $"{each.FullName}".Contains("CodeAnalysis"));
    }

    [Fact]
    public async Task All_problems_are_told_together()
    {
        _rig.List("""
            {"providers": [{"name": "openai", "config": {"base_url": "ftp://x"}}], "tools": ["typo", "nul"], "hooks": ["junk"]}
            """);
        _rig.Folder.Write("extensions/hooks/junk/junk.dll", "not an assembly");

        Assert.Collection(await _rig.ProblemsAsync(),
            problem => Assert.Contains("base_url", problem),
            problem =>
                Assert.Contains("tools is \"typo\": it is not built in, and extensions/tools/typo holds no", problem),
            problem => Assert.Contains("cannot be a folder's name", problem),
            problem => Assert.StartsWith("extensions/hooks/junk: no .dll here", problem));
    }

    [Theory]
    [InlineData("../../outside")]
    [InlineData("/tmp")]
    [InlineData("..")]
    public async Task A_name_cannot_steer_the_path(string name)
    {
        _rig.List($$"""{"tools": ["{{name}}"]}""");

        Assert.Contains("letters, digits and hyphens", Assert.Single(await _rig.ProblemsAsync()));
    }

    [Fact]
    public async Task A_secret_is_read_from_the_present_settings()
    {
        _rig.List("""{"providers": [{"name": "openai", "config": {"api_key_env": "RIG_LATE_KEY"}}]}""");
        var provider = Assert.Single((await _rig.LoadAsync()).Providers).Extension;
        Assert.False(provider.HasKey);

        _rig.Folder.Write(".secrets", "RIG_LATE_KEY=abc");
        _rig.Reload();

        Assert.True(provider.HasKey);
    }

    [Fact]
    public async Task A_manifest_without_providers_implies_the_selected_one_with_its_config()
    {
        _rig.Folder.Write("configs/inference.json", """{"provider": "grok"}""");
        _rig.Folder.Write("extensions/providers/grok/config.json", """{"api_key_env": "OTHER"}""");

        var provider = Assert.Single((await _rig.LoadAsync()).Providers);

        Assert.Equal(("grok", "OTHER"), (provider.Name, provider.Extension.KeyVariable));
    }
}
