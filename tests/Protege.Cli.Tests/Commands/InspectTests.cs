using Protege.Engine.Workspace;

namespace Protege.Cli.Tests.Commands;

public sealed class InspectTests : IDisposable
{
    private readonly OperatedWorkspace _workspace = new();

    public void Dispose() => _workspace.Dispose();

    [Fact]
    public async Task Inspect_tells_what_the_model_would_read_and_each_verdict_and_changes_nothing()
    {
        _workspace.Set(WorkspacePaths.SecurityFile, "gateway_access.deny", """["*@example.net"]""");
        _workspace.Folder.Write("mail.eml", """
            From: news@example.net
            List-Id: <news.example.net>
            Subject: =?utf-8?q?Gr=C3=BC=C3=9Fe?=
            Content-Type: multipart/mixed; boundary=b

            --b
            Content-Type: text/html

            <p>Seen</p><p hidden>Unseen</p>
            --b
            Content-Type: text/csv; name="../a.csv"

            1,2
            --b--
            """);
        var before = Directory.GetFileSystemEntries(_workspace.Folder.Root, "*", SearchOption.AllDirectories);

        var report = (await _workspace.RunAsync("inspect", "mail.eml", "--json")).Json;

        Assert.Equal(
            ("notification", "guest", false),
            ((string?)report["kind"], (string?)report["role"], (bool)report["admitted"]!));
        Assert.StartsWith("refused: 550", (string?)report["policies"]!["access"], StringComparison.Ordinal);
        Assert.Matches(
            @"^Subject: Grüße\n\nSeen\s+Attachments:\n- \S*a\.csv \(text/csv, 3 bytes\) at memory/",
            (string?)report["modelInput"]);
        Assert.Equal(before, Directory.GetFileSystemEntries(_workspace.Folder.Root, "*", SearchOption.AllDirectories));
        Assert.Empty(_workspace.Dns.Queries);
    }
}
