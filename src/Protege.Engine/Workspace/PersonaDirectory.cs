using System.Collections;

namespace Protege.Engine.Workspace;

/// <summary>The workspace's personas, oldest first, and the addresses that reach them.</summary>
internal sealed class PersonaDirectory : IReadOnlyList<Persona>
{
    private readonly IReadOnlyList<Persona> _personas;
    private readonly string _mailDomain;
    private readonly Dictionary<string, Persona> _byAddress = new(StringComparer.OrdinalIgnoreCase);
    private readonly Dictionary<string, Persona> _byId = [];

    /// <exception cref="WorkspaceException">Two personas claim one address.</exception>
    public PersonaDirectory(IReadOnlyList<Persona> personas, string mailDomain)
    {
        _personas = personas;
        _mailDomain = mailDomain;
        List<Problem> clashes = [];
        foreach (var persona in personas)
        {
            _byId[persona.PersonaId] = persona;
            Claim(persona, "emailLocalPart", persona.EmailLocalPart);
            Claim(persona, "emailAddress", persona.EmailAddress);
        }

        foreach (var persona in personas)
        {
            foreach (var alias in persona.Aliases)
            {
                Claim(persona, "aliases", alias);
            }
        }

        if (clashes.Count > 0)
        {
            throw new WorkspaceException(clashes);
        }

        void Claim(Persona persona, string key, string name)
        {
            var address = Whole(name);
            if (!_byAddress.TryAdd(address, persona) && _byAddress[address].PersonaId is var holder
                && holder != persona.PersonaId)
            {
                clashes.Add(new($"personas/{persona.PersonaId}/persona.json", key, $"\"{name}\"",
                    $"persona {holder} already has the address {address}. Keep it in only one of them."));
            }
        }
    }

    public int Count => _personas.Count;

    public Persona this[int index] => _personas[index];

    public Persona? ById(string personaId) => _byId.GetValueOrDefault(personaId);

    /// <summary>The persona that an envelope recipient reaches, whatever its case and <c>+tag</c>.</summary>
    public Persona? Route(string recipient)
    {
        var address = Whole(recipient.Trim());
        int at = address.LastIndexOf('@'), plus = address.IndexOf('+', 0, at);
        return _byAddress.GetValueOrDefault(address)
            ?? (plus > 0 ? _byAddress.GetValueOrDefault(address.Remove(plus, at - plus)) : null);
    }

    /// <summary>The one persona with this id, local part, alias, address, prefix of an id, or display name.</summary>
    public Persona? Find(string selector) => Candidates(selector) is [var only] ? only : null;

    /// <summary>As <see cref="Find"/>; without a selector, the oldest persona.</summary>
    /// <exception cref="WorkspaceException">There is none, or several fit.</exception>
    public Persona Require(string? selector) =>
        (selector is null ? [.. _personas.Take(1)] : Candidates(selector)) switch
        {
            [var only] => only,
            [] when Count == 0 => throw Refusal("there is no persona yet. Make one with `protege persona create`."),
            [] => throw Refusal($"no persona is called \"{selector}\". See `protege persona list`."),
            var several => throw Refusal(
                $"\"{selector}\" fits {string.Join(" and ", several.Select(one => one.PersonaId))}. Give the whole id."),
        };

    public IEnumerator<Persona> GetEnumerator() => _personas.GetEnumerator();

    IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();

    private static WorkspaceException Refusal(string remedy) => new("personas", "", null, remedy);

    private string Whole(string name) => name.Contains('@') ? name : $"{name}@{_mailDomain}";

    private List<Persona> Candidates(string selector)
    {
        selector = selector.Trim();
        if ((ById(selector) ?? Route(selector)) is { } exact)
        {
            return [exact];
        }

        return selector.Length == 0 ? [] : [.. _personas.Where(persona =>
            persona.PersonaId.StartsWith(selector, StringComparison.OrdinalIgnoreCase)
            || selector.Equals(persona.DisplayName, StringComparison.OrdinalIgnoreCase))];
    }
}
