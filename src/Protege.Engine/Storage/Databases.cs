using System.Collections.Concurrent;
using Protege.Engine.Workspace;

namespace Protege.Engine.Storage;

/// <summary>The databases of a workspace, by persona id. Each is made on first use.</summary>
internal sealed class Databases(WorkspacePaths paths, TimeProvider time, Action? beforeCommit = null) : IDisposable
{
    private readonly ConcurrentDictionary<string, Database> _open = new();

    /// <summary>Raised after each commit of this process, with the work that it made for a persona, if any.</summary>
    public event Action<string, Work>? WorkMade;

    /// <summary>Raised once when a persona's database goes out of use. This is where that gets reported.</summary>
    public event Action<string, DatabaseFault>? Failed;

    /// <summary>Raised when a persona's database is back in use.</summary>
    public event Action<string>? Mended;

    public Database this[string personaId] => _open.GetOrAdd(personaId, Create);

    /// <summary>Null while the persona's database is not known to be out of use.</summary>
    public DatabaseFault? FaultOf(string personaId) => _open.GetValueOrDefault(personaId)?.Fault;

    /// <summary>Those of the personas whose databases are known to be out of use.</summary>
    public IEnumerable<(string PersonaId, DatabaseFault Fault)> Faults(IEnumerable<Persona> personas)
    {
        foreach (var persona in personas)
        {
            if (FaultOf(persona.PersonaId) is { } fault)
            {
                yield return (persona.PersonaId, fault);
            }
        }
    }

    /// <summary>Those of the personas' databases that exist and are not known to be out of use.</summary>
    public IEnumerable<Database> Existing(IEnumerable<Persona> personas) =>
        personas.Where(persona => Path.Exists(paths.Database(persona.PersonaId)))
            .Select(persona => this[persona.PersonaId])
            .Where(database => database.Fault is null);

    /// <summary>Reads each database that can be used. One that cannot is reported by <see cref="Failed"/>.</summary>
    public List<(Database Database, T Result)> ReadEach<T>(IEnumerable<Persona> personas, Func<Tables, T> read)
    {
        List<(Database, T)> results = [];
        foreach (var database in Existing(personas))
        {
            try
            {
                results.Add((database, database.Read(read)));
            }
            catch (StorageException error) when (error.Fault is not null)
            {
                continue;
            }
        }

        return results;
    }

    /// <summary>
    /// Puts a database back in use as a new <see cref="Database"/>. Whoever still holds the old one stays locked out,
    /// since a restored file may have other rows under the numbers that they know.
    /// </summary>
    /// <param name="prepare">Runs before anyone else can use it.</param>
    /// <exception cref="StorageException">It still cannot be used.</exception>
    public async Task ReopenAsync(string personaId, Func<Database, Task> prepare)
    {
        var (old, reopened) = (this[personaId], Create(personaId));
        try
        {
            await prepare(reopened);
        }
        catch
        {
            reopened.Dispose();
            throw;
        }

        _open[personaId] = reopened;
        old.Dispose();
        old.Changed.Raise();
        Mended?.Invoke(personaId);
    }

    public void Dispose()
    {
        foreach (var database in _open.Values)
        {
            database.Dispose();
        }
    }

    private Database Create(string id)
    {
        Database database = new(id, paths.Database(id), time, work => WorkMade?.Invoke(id, work), beforeCommit);
        database.Failed += fault =>
        {
            // A failed attempt at reopening is no news.
            if (_open.GetValueOrDefault(id) == database)
            {
                Failed?.Invoke(id, fault);
            }
        };
        return database;
    }
}
