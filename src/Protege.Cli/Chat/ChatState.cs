using Protege.Cli.Chat.Layout;
using Protege.Engine.Harness.Approvals;
using Protege.Engine.Storage;

namespace Protege.Cli.Chat;

internal enum Mode
{
    Inbox,
    Reading,
    Composing,

    /// <summary>The call of an approval request fills the screen.</summary>
    Reviewing,
    Denying,
}

/// <param name="ThreadId">Null for a thread whose first message is not yet sent.</param>
internal sealed record ThreadKey(string PersonaId, string? ThreadId);

internal sealed record InboxRow(string PersonaId, ThreadSummary Thread)
{
    public ThreadKey Key => new(PersonaId, Thread.Id);
}

internal sealed record Notice(string Text, bool IsTrouble = false)
{
    public static Notice Trouble(string text) => new(text, IsTrouble: true);
}

/// <summary>All that the screen shows. Only the session's loop touches it.</summary>
internal sealed class ChatState
{
    public const int ThreadsAtOnce = 100;
    public const int MessagesAtOnce = 50;

    private readonly Dictionary<ThreadKey, Draft> _drafts = [];

    public Mode Mode { get; set; }

    public bool IsVerbose { get; set; }

    public Notice? Notice { get; set; }

    /// <summary>The personas in view, oldest first.</summary>
    public IReadOnlyList<(string Id, string Name)> Personas { get; set; } = [];

    public IReadOnlyList<InboxRow> Inbox { get; set; } = [];

    public int InboxLimit { get; set; } = ThreadsAtOnce;

    public int Selected { get; set; }

    /// <summary>How many threads the screen last had room for.</summary>
    public int InboxRoom { get; set; } = 1;

    /// <summary>The thread that is open, or was last.</summary>
    public ThreadKey Open { get; set; } = new("", null);

    public bool IsWritable { get; private set; }

    public ThreadPage? Page { get; set; }

    public int MessageLimit { get; set; }

    public Scroller Scroll { get; private set; } = new();

    /// <summary>The request on the screen. It stays the same one whatever the thread does meanwhile.</summary>
    public Review? Review { get; set; }

    public Draft Draft => _drafts.TryGetValue(Open, out var draft) ? draft : _drafts[Open] = new();

    public bool HasUnsentText => _drafts.Values.Any(draft => !draft.IsBlank);

    public Mode ThreadMode => IsWritable ? Mode.Composing : Mode.Reading;

    public string NameOf(string personaId) =>
        Personas.FirstOrDefault(persona => persona.Id == personaId).Name ?? personaId;

    public void OpenThread(ThreadKey key, bool isWritable)
    {
        (Open, IsWritable, Page, MessageLimit, Scroll) = (key, isWritable, null, MessagesAtOnce, new());
        Mode = ThreadMode;
    }

    /// <summary>Addresses a new thread to the next persona, and takes its draft along.</summary>
    public void Readdress()
    {
        if (Personas.Count > 1)
        {
            var (was, text) = (Open, Draft);
            Open = new(
                Personas[(Personas.ToList().FindIndex(persona => persona.Id == was.PersonaId) + 1) % Personas.Count].Id,
                null);
            (_drafts[was], _drafts[Open]) = (Draft, text);
        }
    }

    public void Sent(string threadId)
    {
        _drafts.Remove(Open);
        (Open, Scroll) = (Open with { ThreadId = threadId }, new());
    }
}

internal sealed record Review(ShownCall Call)
{
    public Approval Approval => Call.Approval;

    public Scroller Scroll { get; } = new(fromTop: true);

    public Draft Reason { get; } = new();
}
