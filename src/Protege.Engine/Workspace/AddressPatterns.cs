using System.Collections;

namespace Protege.Engine.Workspace;

/// <summary>A list of address patterns, of which one must match.</summary>
internal sealed class AddressPatterns(IEnumerable<string> patterns) : IReadOnlyList<AddressPattern>
{
    private readonly List<AddressPattern> all = [.. patterns.Select(text => new AddressPattern(text))];

    public int Count => all.Count;

    public AddressPattern this[int index] => all[index];

    public bool Matches(string address) => FirstMatch(address) is not null;

    public AddressPattern? FirstMatch(string address) => all.Find(pattern => pattern.Matches(address));

    public IEnumerator<AddressPattern> GetEnumerator() => all.GetEnumerator();

    IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();
}
