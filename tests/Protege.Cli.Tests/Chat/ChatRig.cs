using Protege.Cli.Chat;
using Protege.Cli.Chat.Layout;
using Protege.Cli.Chat.Terminal;
using Protege.Engine.Storage;
using Protege.Engine.Workspace;
using Protege.Toolkit;

namespace Protege.Cli.Tests.Chat;

/// <summary>The chat's keys and screen as values, with the default settings and no terminal or database.</summary>
internal sealed class ChatRig
{
    private readonly Controls _controls;
    private readonly ChatView _view;

    public ChatRig(params (string Action, string Key)[] keys)
    {
        using TempFolder empty = new();
        WorkspacePaths paths = new(empty.Root);
        Dictionary<string, string> keymap = new(SystemSettings.Load(paths).Chat.Keymap);
        Array.ForEach(keys, one => keymap[one.Action] = one.Key);
        Keys = new(keymap);
        _controls = new(State, Keys);
        _view = new(State, new(ThemeSettings.Load(paths).ChatUi, Keys, HasColour: false, TimeZoneInfo.Utc));
    }

    public static DateTimeOffset Noon { get; } = new(2026, 3, 4, 12, 0, 0, TimeSpan.Zero);

    public ChatState State { get; } = new() { Personas = [("p1", "Ada")] };

    public Keymap Keys { get; }

    public static ThreadSummary Thread(string subject, bool isLocal = false, string? status = null)
    {
        var mail = Mail(1, "Some\nwords").Message;
        var last = isLocal ? mail with { Direction = Direction.Synthetic, Sender = "user@localhost" } : mail;
        return new(subject, subject, last, Noon, isLocal, status);
    }

    public static ThreadEntry Mail(int number, string text, params JournalStep[] steps) => new(
        new()
        {
            Key = $"m{number}",
            ThreadId = "t",
            Exchange = number,
            Direction = Direction.Inbound,
            Author = Author.Owner,
            MessageId = $"<{number}@example.com>",
            Sender = "alice@example.com",
            Recipients = ["ada@localhost"],
            Subject = "Plans",
            Text = text,
            ReceivedAt = Noon,
        },
        steps, null);

    public static Approval Asking(string inputJson) =>
        new("a1", "r1", 1, "shell", inputJson, "It needs approval.", Noon, Noon);

    public void Open(bool isLocal, Approval? pending, params ThreadEntry[] entries)
    {
        State.OpenThread(new("p1", "t"), isLocal);
        State.Page = new(Thread("Plans", isLocal), entries, HasEarlier: false, pending);
    }

    /// <summary>Takes what a terminal would send, and gives what the keys asked for.</summary>
    public List<Request> Press(string sent)
    {
        KeyDecoder decoder = new();
        return [.. decoder.Feed(sent).Concat(decoder.Flush()).Select(_controls.Press).Where(request => request != Request.None)];
    }

    public Frame Frame(int width, int height) => _view.Frame(width, height);

    public string Screen(int width = 50, int height = 12) => string.Join('\n', Frame(width, height).Lines);
}
