using Protege.Cli.Chat.Layout;
using Protege.Cli.Chat.Terminal;
using Protege.Cli.Hosting;
using Protege.Cli.Invocation;
using Protege.Cli.Printing;
using Protege.Engine.Workspace;

namespace Protege.Cli.Chat;

/// <summary>Checks everything that can be refused, and only then takes over the terminal.</summary>
internal static class ChatStart
{
    private const int ShortId = 12;

    public static async Task<int> RunAsync(string? persona, string? thread, bool isDev)
    {
        Screen.Require();
        var options = Composition.Options(isDev);
        using var context = options.Open(isDev ? FirstRun.Prepare() : CurrentWorkspace.Paths());
        var settings = context.Settings;
        var first = settings.Personas.Require(persona);
        Keymap keys = new(settings.System.Chat.Keymap);
        var palette = Palette.For(Environment.GetEnvironmentVariable);
        List<Problem> warnings = [.. settings.Warnings, .. ThemeCheck.Problems(settings)];
        Output.Warnings(warnings);

        ChatState state = new()
        {
            IsVerbose = settings.System.Chat.DefaultDisplayMode == "verbose",
            Notice = warnings.Count > 0 ? Notice.Trouble($"Warning: {warnings[0]}") : null,
        };
        Mailroom mailroom = new(context, persona is null ? null : first.PersonaId, state);
        mailroom.Load();
        if (thread is not null)
        {
            var (key, isLocal) = mailroom.Find(thread);
            state.OpenThread(key, isLocal);
            mailroom.Load();
        }

        context.Live.Watch();
        using Interrupt interrupt = new();
        await using Attendant attendant = new(context, options);
        using (Screen screen = new(palette))
        {
            var zone = settings.System.ZoneBy(context.Time);
            ChatView view = new(state, new(settings.Theme.ChatUi, keys, palette.HasColour, zone));
            await using ChatSession session = new(context, state, mailroom, attendant, new(state, keys));
            await session.RunAsync(screen, view, interrupt.Token);
        }

        if (await attendant.LeaveAsync(interrupt.Token) is { } unfinished)
        {
            Output.Error("A run is unfinished. It goes on in a gateway, or with:\n"
                + $"  protege chat{(isDev ? " --dev" : "")} --thread {unfinished[..Math.Min(unfinished.Length, ShortId)]}");
        }

        return interrupt.Token.IsCancellationRequested ? Interrupt.ExitCode : 0;
    }
}
