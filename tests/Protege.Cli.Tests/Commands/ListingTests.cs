using Protege.Engine.Inbound;
using Protege.Engine.Storage;
using Protege.Engine.Workspace;

namespace Protege.Cli.Tests.Commands;

public sealed class ListingTests : IDisposable
{
    private readonly OperatedWorkspace _site = new();

    public void Dispose() => _site.Dispose();

    [Theory]
    [InlineData("runs")]
    [InlineData("approvals")]
    public async Task A_guest_who_writes_under_an_owners_address_is_marked(string command)
    {
        await AskAsGuestAsync("{}");

        Assert.Contains("[guest] alice@example.com", (await _site.RunAsync(command, "list")).Succeeded().Stdout);
    }

    [Theory]
    [InlineData("runs", "ARRIVED", "2030-01-02 05:30")]
    [InlineData("approvals", "EXPIRES", "2030-01-02 06:30")]
    public async Task Times_are_in_the_workspaces_zone_which_the_heading_names(string command, string head, string time)
    {
        new SettingsEdit(_site.Paths, WorkspacePaths.SystemFile).Set("timezone", "Asia/Tokyo").Save();
        await AskAsGuestAsync("{}", new(2030, 1, 1, 20, 30, 0, TimeSpan.Zero), "shell");

        var listed = (await _site.RunAsync(command, "list")).Succeeded().Stdout;

        Assert.Contains($"{head} (Asia/Tokyo)", listed);
        Assert.Contains(time, listed);
    }

    [Fact]
    public async Task A_call_is_listed_with_its_invisible_characters_spelled_out()
    {
        await AskAsGuestAsync("{\"command\":\"ls\u200b\"}");

        Assert.Contains("""{"command":"ls\u200b"}""", (await _site.RunAsync("approvals", "list")).Succeeded().Stdout);
    }

    [Theory]
    [InlineData("日本語", 6)]
    [InlineData("e\u0301e\u0301", 2)]
    public async Task Columns_line_up_whatever_the_width_of_their_characters(string name, int width)
    {
        await AskAsGuestAsync("{}", name);

        var lines = (await _site.RunAsync("approvals", "list")).Succeeded().Stdout.Split('\n');

        Assert.Equal(
            lines[0].IndexOf("INPUT", StringComparison.Ordinal),
            lines[1].Replace(name, new string('x', width), StringComparison.Ordinal).IndexOf('{'));
    }

    private Task AskAsGuestAsync(string inputJson, string tool = "shell") =>
        AskAsGuestAsync(inputJson, DateTimeOffset.UtcNow, tool);

    private Task AskAsGuestAsync(string inputJson, DateTimeOffset now, string tool) => _site.WriteAsync(tables =>
    {
        var local = new LocalMessage(RunSource.Chat, "Hello").AddTo(tables, "agent@localhost", now).Run;
        tables.Runs.Add(
            local with { Id = "r1", Source = RunSource.Email, Sender = "alice@example.com", IsGuest = true });
        tables.Approvals.Add(new("a1", "r1", 1, tool, inputJson, "It needs approval.", now, now.AddHours(1)));
    });
}
