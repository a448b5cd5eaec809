using System.Security.Cryptography;
using System.Text;
using Protege.Engine.Workspace.Reading;
using Protege.Mail.Keys;
using Protege.Mail.Timing;

namespace Protege.Engine.Workspace;

/// <summary>Reads and changes the folders under <c>personas/</c>.</summary>
internal sealed class PersonaStore(WorkspacePaths paths, TimeProvider? time = null)
{
    public static string IdOf(string publicKeyBase32) =>
        Convert.ToHexStringLower(SHA256.HashData(Encoding.ASCII.GetBytes(publicKeyBase32)), 0, 8);

    /// <summary>Every persona, oldest first. A folder without a <c>persona.json</c> is not one.</summary>
    public IReadOnlyList<Persona> List(List<Problem>? warnings = null)
    {
        List<Persona> personas = [];
        List<Problem> problems = [];
        foreach (var folder in Directory.Exists(paths.Personas) ? Directory.GetDirectories(paths.Personas) : [])
        {
            var id = Path.GetFileName(folder);
            try
            {
                if (File.Exists(paths.PersonaFile(id)))
                {
                    personas.Add(
                        SettingsFile.Load(paths, paths.PersonaFile(id), warnings, root => Persona.Read(root, id)));
                }
            }
            catch (WorkspaceException broken)
            {
                problems.AddRange(broken.Problems);
            }
        }

        personas.Sort((a, b) => string.CompareOrdinal(a.CreatedAt + a.PersonaId, b.CreatedAt + b.PersonaId));
        return problems.Count == 0 ? personas : throw new WorkspaceException(problems);
    }

    /// <summary>The personas with their addresses under the configured mail domain.</summary>
    public PersonaDirectory ReadDirectory() => new(List(), GatewaySettings.Load(paths).MailDomain);

    public Persona? Find(string selector) => ReadDirectory().Find(selector);

    public Persona Create(string? name = null, IEnumerable<string>? aliases = null)
    {
        var domain = GatewaySettings.Load(paths).MailDomain;
        var checkedAliases = CheckAliases(aliases ?? [], new PersonaDirectory(List(), domain));
        var key = SigningKey.Generate();
        var id = IdOf(key.PublicKeyBase32);
        var persona = new Persona(
            id,
            key.PublicKeyBase32,
            key.PublicKeyBase32,
            $"{key.PublicKeyBase32}@{domain}",
            IsoTime.Format((time ?? TimeProvider.System).GetUtcNow()),
            string.IsNullOrWhiteSpace(name) ? null : name.ReplaceLineEndings(" ").Trim(),
            checkedAliases);

        AtomicFile.Write(paths.PersonaKey(id), key.ToPem(), AtomicFile.OwnerOnly);
        PersonaFiles.Write(paths, persona);

        // Last, because this file is what makes the folder a persona to a running gateway.
        AtomicFile.Write(paths.PersonaFile(id), JsonText.Format(persona.ToJson()) + "\n");
        return persona;
    }

    /// <summary>Removes the persona's folder, its key included. Its memory stays.</summary>
    public void Delete(string personaId)
    {
        File.Delete(paths.PersonaFile(personaId));
        Directory.Delete(paths.PersonaFolder(personaId), recursive: true);
    }

    /// <summary>Moves every address to the mail domain, and gives the personas that changed as they are now.</summary>
    public IReadOnlyList<Persona> ReconcileDomain(string mailDomain)
    {
        List<Persona> changed = [];
        foreach (var persona in List())
        {
            var address = $"{persona.EmailLocalPart}@{mailDomain}";
            if (!address.Equals(persona.EmailAddress, StringComparison.OrdinalIgnoreCase))
            {
                new SettingsEdit(paths, paths.PersonaFile(persona.PersonaId)).Set("emailAddress", address).Save();
                changed.Add(persona with { EmailAddress = address });
            }
        }

        return changed;
    }

    public SigningKey ReadKey(string personaId)
    {
        var file = paths.Display(paths.PersonaKey(personaId));
        const string Remedy = "Restore it from a backup: without it the persona cannot sign in to a relay.";
        var pem = SettingsFile.ReadText(paths, file)
            ?? throw new WorkspaceException(file, "", null, $"the key is missing. {Remedy}");
        try
        {
            return SigningKey.FromPem(pem);
        }
        catch (Exception bad) when (bad is FormatException or ArgumentException or CryptographicException)
        {
            throw new WorkspaceException(file, "", null, $"this is not an Ed25519 private key in PEM. {Remedy}");
        }
    }

    private static List<string> CheckAliases(IEnumerable<string> aliases, PersonaDirectory others) =>
    [
        .. aliases.Select(written =>
        {
            var alias = Addresses.Alias(written)
                ?? throw new WorkspaceException("personas", "the alias", $"\"{written}\"", Addresses.AliasRemedy);
            return others.Route(alias) is { } holder
                ? throw new WorkspaceException(
                    "personas", "the alias", $"\"{written}\"", $"persona {holder.PersonaId} has it. Choose another.")
                : alias;
        }).Distinct(),
    ];
}
