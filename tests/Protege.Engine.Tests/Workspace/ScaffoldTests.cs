using Protege.Engine.Workspace;

namespace Protege.Engine.Tests.Workspace;

public sealed class ScaffoldTests : IDisposable
{
    private readonly SampleWorkspace workspace = new();

    public void Dispose() => workspace.Dispose();

    [Fact]
    public void A_new_workspace_loads_without_a_warning_and_is_safe()
    {
        Scaffold.Write(workspace.Paths);
        var settings = workspace.Load();

        Assert.Empty(settings.Warnings);
        Assert.Empty(settings.Personas);
        Assert.Equal("127.0.0.1", settings.Gateway.Host);
        Assert.Equal(["send_email"], settings.Security.Trust?.GuestTools);
        Assert.Contains("shell", settings.Security.Approvals.AfterUntrustedInput);
        Assert.True(
            settings.Security is { Sandbox: { Enabled: true, Network: false }, Web.AllowPrivateAddresses: false });
        Assert.NotNull(settings.Inference.Budget.TokensPerDay);
    }

    [Fact]
    public void The_scaffold_s_context_and_theme_are_the_built_in_defaults()
    {
        var defaults = workspace.Load();
        Scaffold.Write(workspace.Paths);

        Assert.Equal(defaults.Context.Thread.Select(step => $"{step}"),
            workspace.Load().Context.Thread.Select(step => $"{step}"));
        Assert.Equivalent(defaults.Theme, workspace.Load().Theme);
    }

    [Fact]
    public void Only_a_reset_overwrites_and_never_secrets_or_ignore_rules()
    {
        workspace.With("prompts/system.md", "Mine").With(".secrets", "A=1").With(".gitignore", "mine\nmemory");

        Assert.Contains("prompts/system.md", Scaffold.Write(workspace.Paths).SkippedFiles);
        Assert.Equal("Mine", workspace.Folder.Read("prompts/system.md"));
        Assert.Empty(Scaffold.Write(workspace.Paths).CreatedFiles);

        Scaffold.Write(workspace.Paths, reset: true);
        Assert.Contains("NO_REPLY", workspace.Folder.Read("prompts/system.md"));
        Assert.Equal("A=1", workspace.Folder.Read(".secrets"));
        Assert.Equal(
            ["mine", "memory", "/.secrets", "/.secrets.local", "/personas/*/passport.key", "/files/", "/tmp/", "/backups/"],
            workspace.Folder.Read(".gitignore").Split('\n').Where(line => line is [not '#', ..]));
    }

    [Fact]
    public void The_checkout_has_all_that_the_scaffold_would_write()
    {
        workspace.With(".gitignore", File.ReadAllText(Path.Combine(Needs.Checkout, ".gitignore")));

        var result = Scaffold.Write(workspace.Paths);

        Assert.Equal([".gitignore"], result.SkippedFiles);
        Assert.All(result.CreatedFiles, file => Assert.True(File.Exists(Path.Combine(Needs.Checkout, file)), file));
    }
}
