using System.Text.Json.Nodes;
using Protege.Engine.Storage;
using Protege.Engine.Workspace;

namespace Protege.Cli.Tests.Commands;

public sealed class ErrandsTests : IDisposable
{
    private readonly OperatedWorkspace _site = new();

    public void Dispose() => _site.Dispose();

    [Fact]
    public async Task An_errand_is_listed_with_its_time_and_zone_until_it_is_closed()
    {
        _site.Set(WorkspacePaths.SecurityFile, "trust", """{"errands": true}""");
        _site.Set(WorkspacePaths.SystemFile, "timezone", "\"Asia/Tokyo\"");
        await _site.WriteAsync(tables => tables.Errands.Save(new()
        {
            Id = "5f1c09",
            ThreadId = "theirs",
            Guest = "sam@example.org",
            Asker = Addressing.LocalUser,
            IsAskerListed = false,
            AskedThreadId = "ours",
            AskedKey = "key",
            Subject = "Signing",
            State = ErrandState.Waiting,
            Since = new(2026, 3, 1, 9, 0, 0, TimeSpan.Zero),
            ExpiresAt = DateTimeOffset.UtcNow.AddDays(1),
        }));

        var table = (await _site.RunAsync("errands", "list")).Succeeded().Stdout;
        var json = JsonNode.Parse((await _site.RunAsync("errands", "list", "--json")).Succeeded().Stdout)!;
        (await _site.RunAsync("errands", "close", "5f")).Succeeded();

        Assert.All(["sam@example.org", "2026-03-01 18:00", "Asia/Tokyo"], part => Assert.Contains(part, table));
        Assert.Equal(("waiting", "2026-03-01T09:00:00.000Z"), ($"{json[0]!["status"]}", $"{json[0]!["since"]}"));
        Assert.Contains("No errand is open", (await _site.RunAsync("errands", "list")).Succeeded().Stdout);
        Assert.Contains("closed already", (await _site.RunAsync("errands", "close", "5f")).Stderr);
    }
}
