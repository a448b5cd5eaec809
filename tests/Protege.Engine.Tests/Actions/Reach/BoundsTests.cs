using Protege.Engine.Actions.Files;
using Protege.Toolkit;

namespace Protege.Engine.Tests.Actions.Reach;

public sealed class BoundsTests : IDisposable
{
    private readonly Machine _machine = new Machine().Furnished();

    public static TheoryData<string?, bool> Confinements => new()
    {
        { "out", false }, { ".", false }, { "..", false }, { ".", true }, { null, true },
    };

    [Theory]
    [MemberData(nameof(Confinements))]
    public async Task No_file_action_reaches_a_secret(string? writable, bool isGuest)
    {
        Confine(writable, isGuest);
        foreach (var path in Machine.SecretFiles.Concat(
            ["../.ssh/id", "../../outside.txt", "docs/../CONFIGS/x", ".secrets.local"]))
        {
            Assert.Equal("access_denied", await _machine.Failure("file.read", new { path }));
            Assert.Equal("access_denied", await _machine.Failure("file.search", new { path, query = "KEY" }));
            Assert.Equal("access_denied", await _machine.Failure("file.write", new { path, content = "" }));
            Assert.Equal(
                "access_denied", await _machine.Failure("file.edit", new { path, oldText = "K", newText = "" }));
            Assert.Equal("access_denied", Assert.Throws<ToolException>(
                () => _machine.Actions.ReadForAttachment(path, _machine.Scope, 100)).Code);
        }

        Assert.Equal(
            "[]", (await _machine.Do("file.search", new { query = Machine.Secret }))["matches"]?.ToJsonString());
        var found = (await _machine.Do("file.glob", new { pattern = "{.*,*}" }))["paths"]?.AsArray() ?? [];
        Assert.Equal(
            ["docs/a.txt", .. isGuest ? (string[])[] : ["memory/p1/active.md"], "memory/p1/attachments/mine/a.txt",
                "personas/p1/PERSONA.md", "prompts/system.md"],
            found.Select(path => $"{path}").Order(StringComparer.Ordinal));
    }

    [Theory]
    [MemberData(nameof(Confinements))]
    public async Task What_steers_later_runs_is_read_only(string? writable, bool isGuest)
    {
        Confine(writable, isGuest);
        foreach (var path in (string[])["prompts/system.md", "personas/p1/PERSONA.md",
            "memory/p1/attachments/mine/a.txt"])
        {
            Assert.Equal(_machine.Read(path), (string?)(await _machine.Do("file.read", new { path }))["content"]);
            Assert.Equal("access_denied", await _machine.Failure("file.write", new { path, content = "" }));
        }

        Assert.Equal("access_denied", await _machine.Failure(
            "file.write", new { path = "personas/p1/responsibilities/new.md", content = "" }));
        await _machine.Do("file.write", new { path = "out/new/a.txt", content = "mine" });
        Assert.Equal("mine", _machine.Read("out/new/a.txt"));
    }

    [Fact]
    public async Task Working_memory_is_for_the_owner_alone()
    {
        var change = new { path = "memory/p1/active.md", content = "changed" };
        await _machine.Sandboxed().Do("file.write", change);
        Assert.Equal("changed", _machine.Read(change.path));
        _machine.IsGuest = true;
        Assert.Equal("access_denied", await _machine.Failure("file.write", change));
        Assert.Equal("access_denied", await _machine.Failure("file.read", change));
    }

    [Fact]
    public async Task A_missing_writable_folder_cannot_be_made_a_file() =>
        Assert.Equal(
            "not_a_file", await _machine.Sandboxed("out").Failure("file.write", new { path = "out", content = "" }));

    [Fact]
    public async Task An_owner_without_the_sandbox_reaches_everything() =>
        Assert.Contains(
            Machine.Secret, (await _machine.Do("file.read", new { path = "../../outside.txt" })).ToJsonString());

    [Fact]
    public async Task A_link_leads_neither_to_a_secret_nor_out_of_a_writable_folder()
    {
        NeedsLinks();
        await _machine.Shell(
            "mkdir out; ln -s ../.secrets out/s; ln -s .. out/up; ln -s ../docs/new.txt out/dangling; " +
                "mv configs/extra.json out/extra.json; ln -s ../out/extra.json configs/extra.json; ln -s ../../.. out/sub");
        _machine.Sandboxed("out", "out/sub");
        foreach (var path in (string[])["out/s", "out/up/.secrets", "out/extra.json", "out/sub/outside.txt"])
        {
            Assert.Equal("access_denied", await _machine.Failure("file.read", new { path }));
        }

        Assert.Equal(
            "access_denied", await _machine.Failure("file.write", new { path = "out/dangling", content = "" }));
        Assert.Equal(
            "[]", (await _machine.Do("file.search", new { query = "KEY", path = "out" }))["matches"]?.ToJsonString());
    }

    [Fact]
    public void A_link_swapped_in_after_the_check_is_not_followed()
    {
        Assert.SkipUnless(OperatingSystem.IsLinux(), "Only Linux has sandboxed commands to swap one.");
        Directory.CreateSymbolicLink(_machine["checked"], "configs");
        File.CreateSymbolicLink(_machine["checked.txt"], ".secrets");
        Assert.Throws<IOException>(() => Disk.OpenRead(_machine["checked.txt"]));
        Assert.Throws<IOException>(() => Disk.OpenRead(_machine["checked/extra.json"]));
        Assert.Throws<IOException>(() => Disk.Replace(_machine["checked/new/a"], []));
        Assert.False(Path.Exists(_machine["configs/new"]));
    }

    [Theory]
    [InlineData("file.read", "memory/p1/attachments/mine/a.txt", "", true)]
    [InlineData("file.read", "memory/p1/logs/gateway/inbound/1.eml", "", true)]
    [InlineData("file.read", "memory/p1/active.md", "", false)]
    [InlineData("file.search", ".", "my attachment", true)]
    [InlineData("file.search", ".", "my notes", false)]
    [InlineData("file.glob", ".", "*.txt", true)]
    [InlineData("file.glob", ".", "*.md", false)]
    [InlineData("file.list", "memory/p1/attachments/mine", "", true)]
    [InlineData("file.list", "memory/p1", "", false)]
    public async Task What_a_sender_wrote_or_named_exposes_the_run(
        string action, string path, string query, bool exposes)
    {
        await _machine.Do(action, new { path, query, pattern = query });
        Assert.Equal(exposes, _machine.IsExposed);
    }

    [Theory]
    [InlineData("docs/a.txt")]
    [InlineData("docs")]
    public void What_the_system_forbids_is_denied_access(string forbidden)
    {
        Assert.NotEmpty(Read());

        Assert.Equal(
            "access_denied", Forbidden.While(_machine[forbidden], () => Assert.Throws<ToolException>(Read)).Code);

        byte[] Read() => _machine.Actions.ReadForAttachment("docs/a.txt", _machine.Scope, 4);
    }

    [Fact]
    public void An_attachment_is_read_up_to_its_limit()
    {
        Assert.Equal("open"u8, _machine.Actions.ReadForAttachment("docs/a.txt", _machine.Scope, 4));
        Assert.Equal("file_too_large", Assert.Throws<ToolException>(
            () => _machine.Actions.ReadForAttachment("docs/a.txt", _machine.Scope, 3)).Code);
    }

    public void Dispose() => _machine.Dispose();

    private static void NeedsLinks() => Assert.SkipWhen(OperatingSystem.IsWindows(), "Links need a privilege.");

    private void Confine(string? writable, bool isGuest) =>
        (writable is null ? _machine : _machine.Sandboxed(writable)).IsGuest = isGuest;
}
