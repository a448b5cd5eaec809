using System.Runtime.CompilerServices;
using System.Text;

namespace Protege.Engine.Storage;

/// <summary>
/// A statement or a part of one, written as an interpolated string. A hole that holds a value becomes a bound
/// parameter, and one that holds another <see cref="SqlText"/> is spliced in. No string converts to this type, so
/// nothing that is put together at run time can be taken for SQL.
/// </summary>
/// <remarks>A condition that a partial index must match has to be written out, as a hole hides its value.</remarks>
[InterpolatedStringHandler]
internal sealed class SqlText(int literalLength, int formattedCount)
{
    private readonly StringBuilder _text = new(literalLength + formattedCount);
    private readonly List<object?> _values = new(formattedCount);

    /// <summary>The SQL, with a <c>?</c> for each of <see cref="Values"/>.</summary>
    public string Text => _text.ToString();

    public IReadOnlyList<object?> Values => _values;

    public void AppendLiteral(string literal) => _text.Append(literal);

    public void AppendFormatted(SqlText part)
    {
        _text.Append(part._text);
        _values.AddRange(part._values);
    }

    public void AppendFormatted(string? text) => Bind(text);

    public void AppendFormatted(long? number) => Bind(number);

    public void AppendFormatted(bool flag) => Bind(flag ? 1L : 0L);

    public void AppendFormatted(DateTimeOffset? time) => Bind(time?.ToUnixTimeMilliseconds());

    public void AppendFormatted(byte[]? bytes) => Bind(bytes);

    private void Bind(object? value)
    {
        _text.Append('?');
        _values.Add(value);
    }
}
