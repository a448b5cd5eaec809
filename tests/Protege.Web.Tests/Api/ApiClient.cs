using System.Net;
using System.Net.ServerSentEvents;
using System.Text.Json.Nodes;
using Protege.Cli.Tests;

namespace Protege.Web.Tests.Api;

/// <summary>Calls the API as a program would, and reads its streams with the framework's own parser.</summary>
internal sealed class ApiClient(int port) : IDisposable
{
    public HttpClient Http { get; } = new(new SocketsHttpHandler { UseProxy = false, MaxResponseDrainSize = 0 })
    {
        BaseAddress = new($"http://127.0.0.1:{port}"),
        Timeout = Eventually.Limit,
        DefaultRequestHeaders = { Authorization = new("Bearer", OperatedWorkspace.Token) },
    };

    public static async Task<List<JsonNode>> EventsAsync(HttpResponseMessage response)
    {
        using CancellationTokenSource limit = new(Eventually.Limit);
        Assert.Equal((HttpStatusCode.OK, "text/event-stream"),
            (response.StatusCode, response.Content.Headers.ContentType?.MediaType));
        var items = await SseParser.Create(await response.Content.ReadAsStreamAsync(limit.Token))
            .EnumerateAsync(limit.Token).ToListAsync(limit.Token);
        Assert.All(items, item => Assert.Equal(item.EventType, $"{JsonNode.Parse(item.Data)!["type"]}"));
        return items.ConvertAll(item => JsonNode.Parse(item.Data)!);
    }

    public static async Task<JsonNode> JsonAsync(HttpResponseMessage response) =>
        JsonNode.Parse(await response.Content.ReadAsStringAsync())!;

    /// <summary>Returns once the head of the response has come.</summary>
    public Task<HttpResponseMessage> PostAsync(string path, string body) =>
        Http.SendAsync(
            new(HttpMethod.Post, path) { Content = new StringContent(body) }, HttpCompletionOption.ResponseHeadersRead);

    public async Task<List<JsonNode>> ChatAsync(string session, string body)
    {
        using var response = await PostAsync($"/api/chat/{session}", body);
        return await EventsAsync(response);
    }

    public async Task<JsonNode> GetAsync(string path) => JsonNode.Parse(await Http.GetStringAsync(path))!;

    /// <summary>The status and the code of an error.</summary>
    public async Task<string> RefusalAsync(string method, string path, string? body = null, string? header = null)
    {
        using HttpRequestMessage request = new(new(method), path);
        request.Content = body is null ? null : new StringContent(body);
        request.Headers.ExpectContinue = body?.Length > 100_000;
        if (header?.Split(": ") is [var name, var value])
        {
            request.Headers.TryAddWithoutValidation(name, value);
        }

        using var response = await Http.SendAsync(request);
        return $"{(int)response.StatusCode} {(await JsonAsync(response))["error"]?["code"]}";
    }

    public void Dispose() => Http.Dispose();
}
