using System.Collections.Concurrent;
using Protege.Engine.Workspace;

namespace Protege.Engine.Storage;

/// <summary>The databases of a workspace, by persona id. Each is made on first use.</summary>
internal sealed class Databases(WorkspacePaths paths, TimeProvider time, Action? beforeCommit = null) : IDisposable
{
    private readonly ConcurrentDictionary<string, Database> _open = new();

    /// <summary>Raised after each commit of this process, with the work that it made for a persona, if any.</summary>
    public event Action<string, Work>? WorkMade;

    public Database this[string personaId] => _open.GetOrAdd(personaId, Create);

    /// <summary>Those of the personas' databases that exist.</summary>
    public IEnumerable<Database> Existing(IEnumerable<Persona> personas) =>
        personas.Where(persona => File.Exists(paths.Database(persona.PersonaId)))
            .Select(persona => this[persona.PersonaId]);

    public void Dispose()
    {
        foreach (var database in _open.Values)
        {
            database.Dispose();
        }
    }

    private Database Create(string id) =>
        new(id, paths.Database(id), time, work => WorkMade?.Invoke(id, work), beforeCommit);
}
