using System.Net;
using System.Net.Http.Headers;
using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;
using Protege.Engine.Platform;
using Protege.Engine.Storage;
using Protege.Engine.Workspace;
using Protege.Toolkit;

namespace Protege.Engine.Actions.Web;

/// <summary>
/// <c>web.search</c>, through Tavily or Perplexity. They take the same request and differ in field names.
/// </summary>
internal sealed class WebSearch(WorkspaceSettings settings, TimeProvider time)
{
    // Both services refuse to be asked for more.
    private const int MaxResults = 20;
    private const int MaxFieldChars = 2000;
    private const int MaxAnswerBytes = 4 << 20;
    private static readonly TimeSpan MaxTime = TimeSpan.FromSeconds(30);

    public async Task<JsonObject> RunAsync(Payload payload, ActionScope scope, CancellationToken cancellation)
    {
        var config = ToolConfig.Of("web-search", settings);
        var query = payload.Text("query");
        var max = Math.Min(payload.Number("maxResults") ?? config.Number("defaultMaxResults") ?? 8, MaxResults);
        var service = ReadService(config);
        var (status, body) = await PostAsync(
            service, new JsonObject { ["query"] = query, ["max_results"] = max }, cancellation);
        scope.Expose(Mark.ForeignText("the results of a web search"));
        if (status is < 200 or > 299)
        {
            var said = Encoding.UTF8.GetString(body).Replace(service.Key, "[key]", StringComparison.Ordinal);
            throw new ToolException("search_failed", $"{service.Name} answered {status}: {TextCap.Cut(said, 300)}");
        }

        var results = ReadResults(body, service.Name);
        return new JsonObject
        {
            ["provider"] = service.Name,
            ["query"] = query,
            ["results"] = new JsonArray([.. results.Take(max)]),
            ["truncated"] = results.Count > max,
        };
    }

    private Service ReadService(Payload config)
    {
        var name = config.OptionalText("provider")
            ?? (HasKey("perplexity") && !HasKey("tavily") ? "perplexity" : "tavily");
        if (name is not ("tavily" or "perplexity"))
        {
            throw config.Invalid("provider", $"is \"{name}\", and must be \"tavily\" or \"perplexity\"");
        }

        var baseUrl = Section(name).OptionalText("baseUrl")
            ?? (name == "tavily" ? "https://api.tavily.com" : "https://api.perplexity.ai");
        if (!Uri.TryCreate($"{baseUrl.TrimEnd('/')}/search", UriKind.Absolute, out var url)
            || url.Scheme is not ("http" or "https"))
        {
            throw Section(name).Invalid("baseUrl", $"is \"{baseUrl}\", and must be an http or https URL");
        }

        return settings.Secrets.Get(Variable(name))?.Trim() is { Length: > 0 } key
            && !key.AsSpan().ContainsAnyExceptInRange('!', '~')
            ? new Service(name, url, key)
            : throw new ToolException(
                "not_configured", $"Web search has no usable key for {name}. Put {Variable(name)}=<key> in .secrets.");

        Payload Section(string provider) => config.Section("providers").Section(provider);

        string Variable(string provider) =>
            Section(provider).OptionalText("apiKeyEnv")?.Trim() ?? ProviderKeys.DefaultVariable(provider);

        bool HasKey(string provider) => settings.Secrets.Get(Variable(provider)) is not null;
    }

    private async Task<(int Status, byte[] Body)> PostAsync(
        Service service, JsonObject query, CancellationToken cancellation)
    {
        using var deadline = new CancellationTokenSource(MaxTime, time);
        using var stop = CancellationTokenSource.CreateLinkedTokenSource(cancellation, deadline.Token);
        using var client = WebRoute.Unrestricted(settings, time).CreateClient(service.Url, new CookieContainer());
        using var request = new HttpRequestMessage(HttpMethod.Post, service.Url)
        {
            Headers = { Authorization = new AuthenticationHeaderValue("Bearer", service.Key) },
            Content = new StringContent(query.ToJsonString(), new MediaTypeHeaderValue("application/json")),
        };
        try
        {
            using var response = await client.SendAsync(request, HttpCompletionOption.ResponseHeadersRead, stop.Token);
            var body = await Body.ReadAsync(response.Content, MaxAnswerBytes, stop.Token);
            stop.Token.ThrowIfCancellationRequested();
            return ((int)response.StatusCode, body.Bytes);
        }
        catch (OperationCanceledException) when (!cancellation.IsCancellationRequested)
        {
            throw new ToolException("timeout", $"{service.Name} did not answer within {MaxTime.TotalSeconds} s.");
        }
        catch (Exception error) when (Body.IsTrouble(error))
        {
            throw WebRoute.Explain(error, service.Url);
        }
    }

    private static List<JsonNode> ReadResults(byte[] body, string provider)
    {
        try
        {
            using var answer = JsonDocument.Parse(body);
            return [.. answer.RootElement.GetProperty("results").EnumerateArray()
                .Where(hit => hit.ValueKind == JsonValueKind.Object && Field(hit, "url") is not null)
                .Select(hit => new JsonObject
                {
                    ["title"] = Field(hit, "title") ?? "",
                    ["url"] = Field(hit, "url"),
                    ["snippet"] = Field(hit, "content") ?? Field(hit, "snippet") ?? "",
                    ["publishedAt"] = Field(hit, "published_date") ?? Field(hit, "date") ?? Field(hit, "published_at"),
                })];
        }
        catch (Exception error) when (error is JsonException or KeyNotFoundException or InvalidOperationException)
        {
            throw new ToolException(
                "search_failed", $"{provider} answered with something other than a list of results.");
        }
    }

    private static string? Field(JsonElement hit, string name)
    {
        try
        {
            return hit.TryGetProperty(name, out var value) && value.GetString() is { } text
                ? TextCap.Cut(text, MaxFieldChars)
                : null;
        }
        catch (InvalidOperationException)
        {
            // Not a text, or a snippet that the service cut in the middle of a surrogate pair.
            return null;
        }
    }

    private sealed record Service(string Name, Uri Url, string Key);
}
