namespace Protege.Engine.Workspace;

/// <summary>An address in which <c>*</c> stands for any run of characters. Case is ignored.</summary>
internal sealed record AddressPattern(string Text)
{
    public bool Matches(string address)
    {
        var rest = Fold(address).AsSpan();
        var pattern = Fold(Text).AsSpan();
        int first = pattern.IndexOf('*'), last = pattern.LastIndexOf('*');
        if (first < 0)
        {
            return rest.SequenceEqual(pattern);
        }

        var tail = pattern[(last + 1)..];
        if (rest.Length < first + tail.Length || !rest.StartsWith(pattern[..first]) || !rest.EndsWith(tail))
        {
            return false;
        }

        // With only stars for wildcards, the leftmost place for each piece is always right: no backtracking.
        rest = rest[first..^tail.Length];
        var middle = pattern[first..last];
        foreach (var range in middle.Split('*'))
        {
            var at = rest.IndexOf(middle[range]);
            if (at < 0)
            {
                return false;
            }

            rest = rest[(at + middle[range].Length)..];
        }

        return true;
    }

    public override string ToString() => Text;

    // The Kelvin sign lowers to an ASCII k, which would let another mailbox pass for an allowed one.
    private static string Fold(string text) => text.Trim().Replace('\u212A', '\uFFFD').ToLowerInvariant();
}
