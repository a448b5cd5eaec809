using System.Diagnostics;

namespace Protege.Cli.Tests.Chat;

/// <summary><c>protege chat</c> in a tmux of its own, under a shell that records how it leaves the terminal.</summary>
internal sealed class ChatTerminal : IAsyncDisposable
{
    // The last line says the exit code, and whether the terminal's modes are what they were.
    private const string Script = """
        cd "$1"; shift
        for key in $(env | sed -n 's/^\([A-Za-z0-9_]*_API_KEY\)=.*/\1/p'); do unset "$key"; done
        before=$(stty -g)
        sh -c 'echo $$ > chat.pid; exec "$@"' sh "$@"
        code=$?
        [ "$before" = "$(stty -g)" ] && modes=kept || modes=changed
        echo "exit $code, modes $modes"
        exec cat
        """;

    private readonly TempFolder _socket = new();
    private readonly string _folder;

    private ChatTerminal(string folder) => _folder = folder;

    public string ProcessId => File.ReadAllText(Path.Combine(_folder, "chat.pid")).Trim();

    public static Task<ChatTerminal> StartAsync(string folder, params string[] args) =>
        StartAsync(folder, "NO_COLOR=", ["chat", .. args]);

    /// <summary>Runs <c>protege send</c> in place of the chat.</summary>
    public static Task<ChatTerminal> SendAsync(string folder, string text) =>
        StartAsync(folder, "NO_COLOR=", ["send", text]);

    public static Task<ChatTerminal> StartWithoutColourAsync(string folder) =>
        StartAsync(folder, "NO_COLOR=1", ["chat"]);

    /// <summary>Presses keys, named as tmux names them.</summary>
    public Task PressAsync(params string[] keys) => TmuxAsync(["send-keys", .. keys]);

    public Task TypeAsync(string text) => TmuxAsync("send-keys", "-l", "--", text);

    public async Task PasteAsync(string text) =>
        await TmuxAsync("load-buffer", _socket.Write("paste", text), ";", "paste-buffer", "-p");

    /// <summary>Begins a thread and sends its first message.</summary>
    public async Task BeginAsync(string text)
    {
        await PressAsync("C-n");
        await TypeAsync(text);
        await PressAsync("C-s");
    }

    /// <summary>Waits until the screen holds all of these, and gives it.</summary>
    public async Task<string> ShowsAsync(params string[] texts)
    {
        var began = Stopwatch.GetTimestamp();
        while (true)
        {
            var screen = await TmuxAsync("capture-pane", "-p");
            if (texts.All(text => screen.Contains(text, StringComparison.Ordinal)))
            {
                return screen;
            }

            Assert.True(
                Stopwatch.GetElapsedTime(began) < Eventually.Limit,
                $"Never shown: {string.Join(" | ", texts)}\n{screen}");
            await Task.Delay(50);
        }
    }

    public async Task<string> TmuxAsync(params string[] args)
    {
        var (exitCode, printed) =
            await OtherProgram.RunAsync("tmux", ["-u", "-f", "/dev/null", "-S", _socket["tmux"], .. args]);
        Assert.True(exitCode == 0, printed);
        return printed;
    }

    public async ValueTask DisposeAsync()
    {
        // A chat that has lost its terminal must end by itself.
        await TmuxAsync("kill-server");
        await Eventually.True(() => !IsRunning());
        _socket.Dispose();
    }

    private static async Task<ChatTerminal> StartAsync(string folder, string variable, string[] args)
    {
        Needs.Program("tmux");
        ChatTerminal terminal = new(folder);
        await terminal.TmuxAsync(
        [
            "new-session", "-d", "-x", "90", "-y", "30", "env", variable, "COLORTERM=truecolor", "sh",
            terminal._socket.Write("run.sh", Script),
            folder, CliProcess.Executable, .. args,
        ]);
        return terminal;
    }

    private bool IsRunning()
    {
        try
        {
            using var process =
                Process.GetProcessById(int.Parse(ProcessId, System.Globalization.CultureInfo.InvariantCulture));

            // An orphan that has ended may wait long to be reaped, and has no memory meanwhile.
            return process.WorkingSet64 > 0;
        }
        catch (Exception gone) when (gone is ArgumentException or InvalidOperationException)
        {
            return false;
        }
    }
}
