using System.Globalization;
using System.Text.Json;
using System.Text.Json.Serialization;

namespace Protege.Mail.Tunnel;

/// <summary>The <c>code</c> of a control message, which is a JSON string in one type and a number in another.</summary>
[JsonConverter(typeof(Converter))]
internal sealed record ControlCode(string? Word = null, int? Number = null)
{
    public override string ToString() => Word ?? Number?.ToString(CultureInfo.InvariantCulture) ?? "";

    internal sealed class Converter : JsonConverter<ControlCode>
    {
        public override ControlCode Read(
            ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options) =>
            reader.TokenType == JsonTokenType.Number ? new(Number: reader.GetInt32()) : new(reader.GetString());

        public override void Write(Utf8JsonWriter writer, ControlCode value, JsonSerializerOptions options)
        {
            if (value.Number is { } number)
            {
                writer.WriteNumberValue(number);
            }
            else
            {
                writer.WriteStringValue(value.Word);
            }
        }
    }
}
