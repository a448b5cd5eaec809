using System.Net;
using System.Text.Json.Nodes;

namespace Protege.Web.Api;

/// <summary>A request that is refused. The message gives the way out.</summary>
internal sealed class ApiException(HttpStatusCode status, string code, string message) : Exception(message)
{
    public HttpStatusCode Status => status;

    public static ApiException Invalid(string message) => new(HttpStatusCode.BadRequest, "invalid_request", message);

    public JsonObject ToJson() => new() { ["code"] = code, ["message"] = Message };
}
