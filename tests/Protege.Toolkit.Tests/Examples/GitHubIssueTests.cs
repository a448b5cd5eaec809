using Protege.Toolkit.Tests.Tools;
using Workspace.Tools;

namespace Protege.Toolkit.Tests.Examples;

public sealed class GitHubIssueTests : IDisposable
{
    private readonly LoopbackHttp _github;
    private LoopbackHttp.Response _answer =
        new(201, """{"id": 4000000000, "number": 7, "html_url": "https://example.com/7"}""");

    public GitHubIssueTests() => _github = new LoopbackHttp(_ => Task.FromResult<LoopbackHttp.Response?>(_answer));

    public void Dispose() => _github.Dispose();

    [Fact]
    public async Task An_issue_is_posted_with_the_token_and_the_default_labels()
    {
        var result = await OpenAsync("acme/.github");

        Assert.Equal(
            """{"ok":true,"repo":"acme/.github","issueId":4000000000,"number":7,"url":"https://example.com/7"}""",
            result);
        var request = Assert.Single(_github.Requests);
        Assert.Equal(("POST", "/api/v3/repos/acme/.github/issues"), (request.Method, request.Target));
        Assert.Equal("Bearer token-1", request.Headers["authorization"]);
        Assert.Equal("""{"title":"T","body":"B","labels":["agent","bug"]}""", request.Body);
    }

    [Theory]
    [InlineData("acme/..")]
    [InlineData("acme/site/hooks")]
    [InlineData("acme/site?x=")]
    [InlineData("acme/%2e%2e")]
    [InlineData("acme")]
    public async Task A_repo_that_would_lead_elsewhere_sends_nothing(string repo)
    {
        Assert.Equal("invalid_input", (await Assert.ThrowsAsync<ToolException>(() => OpenAsync(repo))).Code);
        Assert.Empty(_github.Requests);
    }

    [Theory]
    [InlineData(404)]
    [InlineData(301)]
    public async Task A_refusal_or_redirect_reaches_the_model_with_its_reason(int status)
    {
        _answer = new(status, "Not here") { Headers = { ["Location"] = _github.Url } };

        Assert.Equal(
            $"GitHub answered {status}: Not here",
            (await Assert.ThrowsAsync<ToolException>(() => OpenAsync("a/b"))).Message);
    }

    [Fact]
    public async Task A_missing_token_is_named() =>
        Assert.Contains(
            "MY_TOKEN is not set", (await Assert.ThrowsAsync<ToolException>(() => OpenAsync("a/b", null))).Message);

    private async Task<string> OpenAsync(string repo, string? token = "token-1")
    {
        using var tool = new GitHubIssue(new ExtensionContext
        {
            WorkspaceRoot = "",
            Config = Calls.Parse(
                $$"""{"baseUrl": "{{_github.Url}}/api/v3/", "apiTokenEnv": "MY_TOKEN", "defaultLabels": ["agent"]}"""),
            Log = new Surroundings(),
            Secret = name => name == "MY_TOKEN" ? token : null,
            ReadText = _ => null,
        });
        return await tool.CallAsync(
            $$"""{"repo": "{{repo}}", "title": "T", "body": "B", "labels": ["bug", "agent"]}""");
    }
}
