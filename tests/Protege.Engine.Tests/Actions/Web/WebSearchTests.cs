using Protege.Toolkit;

namespace Protege.Engine.Tests.Actions.Web;

public sealed class WebSearchTests : IDisposable
{
    private readonly Machine _machine = new Machine().Write(".secrets", "SEARCH_KEY=sk-search\n")
        .Configure("configs/security.json", new { web = new { allow_private_addresses = false } });

    [Theory]
    [InlineData("tavily", """{"title":"T","url":"u","content":"S","score":0.9,"published_date":"D"}""")]
    [InlineData("perplexity", """{"title":"T","url":"u","snippet":"S","date":"D","last_updated":null}""")]
    public async Task Each_service_is_asked_as_configured_whatever_the_payload_says(string provider, string hit)
    {
        using var server = new WebServer(_ => WebServer.Text($$"""{"results":[7,{{hit}},{{hit}}]}"""));
        var result = await Use(provider, server)
            .Do("web.search", new { query = "herons", baseUrl = server.Url + "other", apiKey = "x" });
        Assert.Equal(
            $$"""{"provider":"{{provider}}","query":"herons","results":[{"title":"T","url":"u","snippet":"S","publishedAt":"D"}],"truncated":true}""",
            result.ToJsonString());
        var request = Assert.Single(server.Requests);
        Assert.StartsWith("POST /search ", request);
        Assert.Contains("Authorization: Bearer sk-search\n", request);
        Assert.EndsWith("""{"query":"herons","max_results":1}""", request);
        Assert.True(_machine.IsExposed);
    }

    [Theory]
    [InlineData(401, "bad key sk-search", "tavily answered 401: bad key [key]")]
    [InlineData(200, "<html>", "tavily answered with something other than a list of results.")]
    [InlineData(200, "[]", "tavily answered with something other than a list of results.")]
    public async Task A_failure_is_explained_without_the_key(int status, string body, string message)
    {
        using var server = new WebServer(_ => WebServer.Text(body, status));
        var failure = await Assert.ThrowsAsync<ToolException>(
            () => Use("tavily", server).Do("web.search", new { query = "q" }));
        Assert.Equal((message, true), (failure.Message, _machine.IsExposed));
    }

    [Theory]
    [InlineData("tavily", "", "Put SEARCH_KEY=<key> in .secrets")]
    [InlineData("bing", "SEARCH_KEY=k", "\"provider\" is \"bing\"")]
    public async Task A_missing_key_or_unknown_provider_names_the_way_out(
        string provider, string secrets, string remedy)
    {
        using var server = new WebServer(_ => []);
        var failure = await Assert.ThrowsAsync<ToolException>(
            () => Use(provider, server).Write(".secrets", secrets).Do("web.search", new { query = "q" }));
        Assert.Contains(remedy, failure.Message);
        Assert.Empty(server.Requests);
    }

    public void Dispose() => _machine.Dispose();

    private Machine Use(string provider, WebServer server) => _machine.Write(
        "extensions/extensions.json",
        $$"""
        { "tools": [{ "name": "web-search", "config": { "provider": "{{provider}}", "defaultMaxResults": 1,
          "providers": { "{{provider}}": { "apiKeyEnv": "SEARCH_KEY", "baseUrl": "{{server.Url}}" } } } }] }
        """);
}
