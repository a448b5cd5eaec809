using System.Collections;

namespace Protege.Engine.Workspace;

/// <summary>A list of address patterns, of which one must match.</summary>
internal sealed class AddressPatterns(IEnumerable<string> patterns) : IReadOnlyList<AddressPattern>
{
    private readonly List<AddressPattern> _all = [.. patterns.Select(text => new AddressPattern(text))];

    public int Count => _all.Count;

    public AddressPattern this[int index] => _all[index];

    public bool Matches(string address) => FirstMatch(address) is not null;

    public AddressPattern? FirstMatch(string address) => _all.Find(pattern => pattern.Matches(address));

    public IEnumerator<AddressPattern> GetEnumerator() => _all.GetEnumerator();

    IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();
}
