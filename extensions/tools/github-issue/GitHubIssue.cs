using System.ComponentModel;
using System.ComponentModel.DataAnnotations;
using System.Net.Http.Headers;
using System.Net.Http.Json;
using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;
using Protege.Toolkit;

namespace Workspace.Tools;

/// <summary>Opens an issue through GitHub's REST API.</summary>
public sealed class GitHubIssue(ExtensionContext extension) : Tool<GitHubIssue.Input, GitHubIssue.Output>, IDisposable
{
    private readonly Settings _settings = extension.Config.Deserialize<Settings>(JsonSerializerOptions.Web) ?? new();

    // A redirect would turn the POST into a GET, which succeeds and opens nothing.
    private readonly HttpClient _http = new(new SocketsHttpHandler
    {
        AllowAutoRedirect = false,
        PooledConnectionLifetime = TimeSpan.FromMinutes(5),
    });

    public override string Name => "create_github_issue";

    public override string Description => "Opens a new issue in a GitHub repository, and gives its number and address.";

    public void Dispose() => _http.Dispose();

    protected override async Task<Output> RunAsync(Input input, ToolContext context, CancellationToken cancellation)
    {
        using var request = Request(input);
        using var response = await _http.SendAsync(request, cancellation);
        if (!response.IsSuccessStatusCode)
        {
            var said = await response.Content.ReadAsStringAsync(cancellation);
            throw new ToolException(
                "github_refused", $"GitHub answered {(int)response.StatusCode}: {said[..Math.Min(said.Length, 300)]}");
        }

        var issue = await response.Content.ReadFromJsonAsync<JsonElement>(cancellation);
        var (id, number) = (issue.GetProperty("id").GetInt64(), issue.GetProperty("number").GetInt32());
        context.Log.Info("tool.github_issue.created", new JsonObject { ["repo"] = input.Repo, ["number"] = number });
        return new Output(true, input.Repo, id, number, issue.GetProperty("html_url").ToString());
    }

    // The model chose this text, and it must not lead the token to another part of the API.
    private static bool IsName(string part) =>
        part.Trim('.').Length > 0 && part.All(c => char.IsAsciiLetterOrDigit(c) || c is '-' or '_' or '.');

    private HttpRequestMessage Request(Input input)
    {
        if (input.Repo.Split('/') is not [var owner, var name] || !IsName(owner) || !IsName(name))
        {
            throw new ToolException("invalid_input", "repo must be owner/name, as in dotnet/runtime.");
        }

        var token = extension.Secret(_settings.ApiTokenEnv)
            ?? throw new ToolException("missing_token", $"{_settings.ApiTokenEnv} is not set. Put it in .secrets.");
        var issue =
            new { title = input.Title, body = input.Body, labels = _settings.DefaultLabels.Union(input.Labels ?? []) };
        return new HttpRequestMessage(HttpMethod.Post, $"{_settings.BaseUrl.TrimEnd('/')}/repos/{owner}/{name}/issues")
        {
            Content = new StringContent(JsonSerializer.Serialize(issue), Encoding.UTF8, "application/json"),
            Headers =
            {
                Authorization = new AuthenticationHeaderValue("Bearer", token),
                Accept = { new MediaTypeWithQualityHeaderValue("application/vnd.github+json") },
                UserAgent = { new ProductInfoHeaderValue("protege-github-issue", null) },
            },
        };
    }

    public sealed record Input(
        [Description("The repository, as owner/name.")] string Repo,
        [Description("The issue's title."), MinLength(1)] string Title,
        [Description("The issue's text, in Markdown.")] string Body,
        [Description("Labels to add to the usual ones.")] string[]? Labels);

    public sealed record Output(bool Ok, string Repo, long IssueId, int Number, string Url);

    private sealed class Settings
    {
        public string BaseUrl { get; init; } = "https://api.github.com";

        public string ApiTokenEnv { get; init; } = "GITHUB_TOKEN";

        public string[] DefaultLabels { get; init; } = [];
    }
}
