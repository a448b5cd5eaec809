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
        var found = context.Databases.Existing(prefix.Length == 0 ? [] : Personas)
            .SelectMany(database => database.Read(tables =>
                tables.Threads.WithPrefix(prefix).ConvertAll(thread => (
                    new ThreadKey(database.PersonaId, thread.Id),
                    new InboxQuery(tables).Page(thread.Id, 0, context.Now) is { Summary.IsLocal: true }))));
        return found.ToList() switch
        {
            [var only] => only,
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
