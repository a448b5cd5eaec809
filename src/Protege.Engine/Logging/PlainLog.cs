using System.Buffers;
using System.Text;
using System.Text.Json;

namespace Protege.Engine.Logging;

/// <summary>
/// What <see cref="PrettyLog"/> writes without colour, copied straight from a line of ours. A service's console gets
/// every event, and nearly all hold nothing that needs decoding or spelling out.
/// </summary>
internal static class PlainLog
{
    /// <param name="line">From <see cref="LogLine"/>, which begins with level, scope, event and timestamp.</param>
    /// <returns>False, with nothing written, when the line is not that plain.</returns>
    public static bool TryAppend(ArrayBufferWriter<byte> output, ReadOnlySpan<byte> line, ReadOnlySpan<byte> indent)
    {
        if (line.ContainsAnyExceptInRange((byte)' ', (byte)'~') || line.Contains((byte)'\\'))
        {
            return false;
        }

        Utf8JsonReader reader = new(line);
        reader.Read();
        var level = NextValue(ref reader);
        var scope = NextValue(ref reader);
        var name = NextValue(ref reader);
        Write(output, "["u8, NextValue(ref reader), "] "u8);
        Ascii.ToUpper(level, output.GetSpan(level.Length), out var written);
        output.Advance(written);
        Write(output, " "u8, scope, " "u8);
        Write(output, [], name, "\n"u8);
        while (reader.Read() && reader.TokenType == JsonTokenType.PropertyName)
        {
            Write(output, indent, reader.ValueSpan, "="u8);
            reader.Read();
            var start = (int)reader.TokenStartIndex;
            reader.Skip();
            var isText = reader.TokenType == JsonTokenType.String;
            Write(output, [], isText ? reader.ValueSpan : line[start..(int)reader.BytesConsumed], "\n"u8);
        }

        return true;
    }

    private static ReadOnlySpan<byte> NextValue(scoped ref Utf8JsonReader reader)
    {
        reader.Read();
        reader.Read();
        return reader.ValueSpan;
    }

    private static void Write(
        ArrayBufferWriter<byte> output, ReadOnlySpan<byte> before, ReadOnlySpan<byte> text, ReadOnlySpan<byte> after)
    {
        var room = output.GetSpan(before.Length + text.Length + after.Length);
        before.CopyTo(room);
        text.CopyTo(room[before.Length..]);
        after.CopyTo(room[(before.Length + text.Length)..]);
        output.Advance(before.Length + text.Length + after.Length);
    }
}
