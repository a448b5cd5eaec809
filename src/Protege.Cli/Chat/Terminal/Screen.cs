using System.Globalization;
using System.Runtime.InteropServices;
using System.Text;
using Microsoft.Win32.SafeHandles;
using Protege.Cli.Chat.Layout;
using Protege.Cli.Invocation;
using Protege.Engine.Storage;

namespace Protege.Cli.Chat.Terminal;

/// <summary>The terminal, in raw mode and on its alternate screen until this is disposed.</summary>
internal sealed class Screen : IDisposable
{
    private const string Enter = "\e[?1049h";

    // Bracketed paste, and no automatic wrap: where a terminal disagrees about the width of an emoji,
    // only that row suffers.
    private const string Modes = "\e[?2004h\e[?7l";

    // This also ends the keypad's application mode, which the runtime begins and never ends.
    private const string Leave = "\e[0m\e[?7h\e[?2004l\e[?1l\e>\e[?25h\e[?1049l";

    private readonly Palette _palette;
    private readonly Stream _output = Console.OpenStandardOutput();
    private readonly WindowsConsole? _windows;
    private readonly PosixSignalRegistration[] _signals = [];
    private readonly Lock _writing = new();
    private (int Width, int Height) _size;
    private List<string> _rows = [];
    private string _cursor = "";
    private bool _isRestored;
    private volatile bool _isStale = true;
    private volatile bool _isLost;

    public Screen(Palette palette)
    {
        _palette = palette;
        if (OperatingSystem.IsWindows())
        {
            _windows = new();
            Input = (Console.OpenStandardInput(), Encoding.Unicode);
        }
        else
        {
            // With this the runtime also turns off echo, line editing, flow control (ctrl+s, ctrl+q) and the
            // literal-next key (ctrl+v), and it puts them back when the process exits. Its own input stream would read
            // whole lines.
            Console.TreatControlCAsInput = true;
            Input = (
                new FileStream(new SafeFileHandle(0, ownsHandle: false), FileAccess.Read, bufferSize: 0),
                Encoding.UTF8);
            _signals =
            [
                PosixSignalRegistration.Create(PosixSignal.SIGWINCH, _ => Forget()),
                PosixSignalRegistration.Create(PosixSignal.SIGCONT, _ => Forget()),
                PosixSignalRegistration.Create(PosixSignal.SIGHUP, Lose),
                PosixSignalRegistration.Create(PosixSignal.SIGQUIT, Lose),
            ];
        }

        AppDomain.CurrentDomain.UnhandledException += OnCrash;
        Write(Enter);
    }

    public (Stream Bytes, Encoding Encoding) Input { get; }

    /// <summary>Raised when the screen must be drawn again, or is lost.</summary>
    public Pulse Changed { get; } = new();

    public bool IsLost => _isLost;

    /// <exception cref="CommandException">There is no terminal that can show the chat.</exception>
    public static void Require()
    {
        if (Console.IsInputRedirected
            || Console.IsOutputRedirected
            || Environment.GetEnvironmentVariable("TERM") == "dumb")
        {
            throw new CommandException(
                "`protege chat` needs a terminal that can move its cursor, on both standard input and output. "
                + "In a script, use `protege send`.");
        }
    }

    /// <summary>Has the next drawing write every row.</summary>
    public void Forget()
    {
        _isStale = true;
        Changed.Raise();
    }

    /// <summary>Writes the rows that differ from the last frame.</summary>
    public void Draw(Func<int, int, Frame> lay)
    {
        var size = (Console.WindowWidth, Console.WindowHeight) is ( > 0, > 0) and var known ? known : (80, 24);
        if (_isStale || size != _size)
        {
            (_isStale, _size, _rows) = (false, size, []);

            // A shell that had the terminal while this process was stopped has set its own.
            Write(Modes);
        }

        var frame = lay(_size.Width, _size.Height);
        List<string> rows =
        [
            .. frame.Lines.Select(line =>
                string.Concat(line.Parts.Select(part => _palette.Paint(part.Text, part.Tags)))),
        ];
        StringBuilder changes = new();
        for (var row = 0; row < rows.Count; row++)
        {
            if (rows[row] != _rows.ElementAtOrDefault(row))
            {
                changes.Append(CultureInfo.InvariantCulture, $"\e[{row + 1};1H\e[2K{rows[row]}");
            }
        }

        var cursor = frame.Cursor is var (y, x) ? $"\e[{y + 1};{x + 1}H\e[?25h" : "";
        if (changes.Length > 0 || cursor != _cursor)
        {
            Write($"\e[?25l{changes}{cursor}");
        }

        (_rows, _cursor) = (rows, cursor);
    }

    public void Dispose()
    {
        Restore();
        AppDomain.CurrentDomain.UnhandledException -= OnCrash;
        Array.ForEach(_signals, signal => signal.Dispose());
        _output.Dispose();
    }

    private void OnCrash(object sender, UnhandledExceptionEventArgs crash) => Restore();

    private void Lose(PosixSignalContext signal)
    {
        signal.Cancel = _isLost = true;
        Changed.Raise();
    }

    private void Restore()
    {
        lock (_writing)
        {
            Write(Leave);
            _isRestored = true;
            if (OperatingSystem.IsWindows())
            {
                _windows?.Dispose();
            }
            else if (!_isLost)
            {
                // Ctrl+C must be able to end the wait for a last tool call or delivery.
                Console.TreatControlCAsInput = false;
            }
        }
    }

    private void Write(string text)
    {
        try
        {
            lock (_writing)
            {
                _output.Write(_isRestored ? [] : Encoding.UTF8.GetBytes(text));
            }
        }
        catch (IOException)
        {
            _isLost = true;
        }
    }
}
