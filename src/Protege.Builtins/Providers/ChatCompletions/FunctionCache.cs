using System.Buffers;
using System.Runtime.CompilerServices;
using System.Text.Json;
using Microsoft.Extensions.AI;

namespace Protege.Builtins.Providers.ChatCompletions;

/// <summary>The JSON of each tool, which is most of a short request and the same in the next one.</summary>
internal sealed class FunctionCache
{
    private readonly ConditionalWeakTable<AIFunctionDeclaration, byte[]> _written = [];

    public void Write(Utf8JsonWriter writer, AIFunctionDeclaration tool) =>
        writer.WriteRawValue(_written.GetValue(tool, Serialise), skipInputValidation: true);

    private static byte[] Serialise(AIFunctionDeclaration tool)
    {
        ArrayBufferWriter<byte> buffer = new();
        using (Utf8JsonWriter writer = new(buffer, WireJson.Writing))
        {
            writer.WriteStartObject();
            writer.WriteString("type", "function");
            writer.WriteStartObject("function");
            writer.WriteDeclaration(tool, "parameters");
            writer.WriteEndObject();
            writer.WriteEndObject();
        }

        return buffer.WrittenSpan.ToArray();
    }
}
