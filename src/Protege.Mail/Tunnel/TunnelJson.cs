using System.Text.Json;
using System.Text.Json.Serialization;
using System.Text.Json.Serialization.Metadata;

namespace Protege.Mail.Tunnel;

[JsonSourceGenerationOptions(
    PropertyNamingPolicy = JsonKnownNamingPolicy.CamelCase,
    DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull,
    RespectNullableAnnotations = true,
    RespectRequiredConstructorParameters = true,
    AllowDuplicateProperties = false)]
[JsonSerializable(typeof(ControlMessage))]
[JsonSerializable(typeof(StreamStart))]
[JsonSerializable(typeof(AttestationPayload))]
internal sealed partial class TunnelJson : JsonSerializerContext
{
    /// <summary>Null unless the bytes are JSON of that shape. Unknown fields are ignored.</summary>
    public static T? Read<T>(ReadOnlySpan<byte> json, JsonTypeInfo<T> shape)
        where T : class
    {
        try
        {
            return JsonSerializer.Deserialize(json, shape);
        }
        catch (JsonException)
        {
            return null;
        }
    }
}
