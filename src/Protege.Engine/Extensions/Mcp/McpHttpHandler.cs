namespace Protege.Engine.Extensions.Mcp;

/// <summary>
/// Bounds what an HTTP server can make us hold, and keeps its configured headers from going anywhere else.
/// </summary>
internal sealed class McpHttpHandler(Uri url) : DelegatingHandler(new SocketsHttpHandler
{
    AllowAutoRedirect = false,
    UseProxy = !url.IsLoopback,
    PooledConnectionLifetime = TimeSpan.FromMinutes(10),
})
{
    protected override async Task<HttpResponseMessage> SendAsync(
        HttpRequestMessage request, CancellationToken cancellationToken)
    {
        // In the older transport the server names the address to post to.
        if (request.RequestUri?.GetLeftPart(UriPartial.Authority) != url.GetLeftPart(UriPartial.Authority))
        {
            throw new HttpRequestException(
                $"It asked for messages to go to {request.RequestUri?.Authority}, which is not its url.");
        }

        var response = await base.SendAsync(request, cancellationToken);
        var body = response.Content;
        if (body.Headers.ContentType?.MediaType == "text/event-stream")
        {
            response.Content = new StreamContent(new LineLimitStream(await body.ReadAsStreamAsync(cancellationToken)))
            {
                Headers = { ContentType = body.Headers.ContentType },
            };
        }
        else
        {
            await body.LoadIntoBufferAsync(LineLimitStream.MaxBytes, cancellationToken);
        }

        return response;
    }
}
