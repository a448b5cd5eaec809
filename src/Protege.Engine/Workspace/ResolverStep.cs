namespace Protege.Engine.Workspace;

/// <summary>One step of a context profile: <c>name</c> or <c>name(first, "second, with a comma")</c>.</summary>
internal sealed record ResolverStep(string Name, IReadOnlyList<string> Arguments)
{
    /// <summary>Null when the text is not a step.</summary>
    public static ResolverStep? Parse(string text)
    {
        text = text.Trim();
        var open = text.IndexOf('(');
        var name = (open < 0 ? text : text[..open]).TrimEnd();
        if (!ManifestEntry.IsName(name) || (open >= 0 && text[^1] != ')'))
        {
            return null;
        }

        return Split(open < 0 ? "" : text.AsSpan()[(open + 1)..^1]) is { } arguments ? new(name, arguments) : null;
    }

    public override string ToString() => Arguments.Count == 0 ? Name : $"{Name}({string.Join(", ", Arguments)})";

    private static List<string>? Split(ReadOnlySpan<char> rest)
    {
        List<string> arguments = [];
        while (!(rest = rest.Trim()).IsEmpty)
        {
            // A quote counts only where it opens an argument, so that bob's.md needs none.
            var quoted = rest[0] is '"' or '\'';
            var length = quoted ? rest[1..].IndexOf(rest[0]) : rest.IndexOf(',') is >= 0 and var at ? at : rest.Length;
            if (length < 0 || (length == 0 && !quoted))
            {
                return null;
            }

            arguments.Add((quoted ? rest.Slice(1, length) : rest[..length].TrimEnd()).ToString());
            rest = rest[(quoted ? length + 2 : length)..].TrimStart();
            if (rest is [not ',', ..])
            {
                return null;
            }

            rest = rest.IsEmpty ? rest : rest[1..];
        }

        return arguments;
    }
}
