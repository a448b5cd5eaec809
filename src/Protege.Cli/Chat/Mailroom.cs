using Protege.Cli.Invocation;
using Protege.Engine.Queues;
using Protege.Engine.Storage;
using Protege.Engine.Workspace;

namespace Protege.Cli.Chat;

/// <summary>Fills the state from the databases.</summary>
/// <param name="onlyPersona">An id; null for all personas.</param>
internal sealed class Mailroom(EngineContext context, string? onlyPersona, ChatState state)
{
    private List<(Tables, long?)> _loaded = [];

    private List<Persona> Personas =>
        [.. context.Settings.Personas.Where(one => onlyPersona is null || one.PersonaId == onlyPersona)];

    private IEnumerable<Database> Shown => context.Databases.Existing(
        Personas.Where(persona => state.Mode == Mode.Inbox || persona.PersonaId == state.Open.PersonaId));

    /// <summary>The one thread whose id begins so.</summary>
    public (ThreadKey Key, bool IsLocal) Find(string prefix)
    {
        var found = context.Databases.ReadEach(
                prefix.Length == 0 ? [] : Personas,
                tables => tables.Threads.WithPrefix(prefix).ConvertAll(thread => (
                    thread.Id,
                    IsLocal: new InboxQuery(tables).Page(thread.Id, 0, context.Now) is { Summary.IsLocal: true })))
            .SelectMany(each =>
                each.Result.Select(thread => (new ThreadKey(each.Database.PersonaId, thread.Id), thread.IsLocal)));
        return found.ToList() switch
        {
            [var only] => only,
            [] when context.Databases.Faults(Personas).ToList() is [var (personaId, fault), ..] =>
                throw new CommandException($"No thread \"{prefix}\" was found. {fault.Describe(personaId)}"),
            [] => throw new CommandException($"There is no thread \"{prefix}\". `protege runs list` shows thread ids."),
            _ => throw new CommandException(
                $"\"{prefix}\" begins the id of more than one thread. Give more of it, or --persona."),
        };
    }

    public void LoadIfChanged()
    {
        if (!Versions().SequenceEqual(_loaded))
        {
            Load();
        }
    }

    public void Load()
    {
        try
        {
            LoadShown();
        }
        catch (StorageException error) when (error.Fault is not null && state.Mode == Mode.Inbox)
        {
            // That database is no longer among those shown.
            state.Notice = Notice.Trouble(error.Message);
            Load();
        }
    }

    private void LoadShown()
    {
        // Taken first, so that a commit during the reading leads to another.
        var versions = Versions();
        state.Personas = Personas.ConvertAll(persona => (persona.PersonaId, persona.DisplayName ?? persona.PersonaId));
        if (state.Mode == Mode.Inbox)
        {
            LoadInbox();
        }
        else if (state.Open.ThreadId is { } threadId)
        {
            state.Page = Shown.FirstOrDefault()?.Read(tables =>
                new InboxQuery(tables).Page(threadId, state.MessageLimit, context.Now));
        }

        _loaded = versions;
    }

    private void LoadInbox()
    {
        var selected = state.Inbox.ElementAtOrDefault(state.Selected)?.Key;
        List<InboxRow> rows =
        [
            .. Shown.SelectMany(database => database.Read(tables => new InboxQuery(tables).Latest(state.InboxLimit))
                    .Select(thread => new InboxRow(database.PersonaId, thread)))
                .OrderByDescending(row => row.Thread.UpdatedAt).Take(state.InboxLimit),
        ];
        (state.Inbox, state.Selected) = (rows, Math.Max(0, rows.FindIndex(row => row.Key == selected)));
    }

    private List<(Tables, long?)> Versions() => [.. Shown.Select(InboxQuery.Version)];
}
