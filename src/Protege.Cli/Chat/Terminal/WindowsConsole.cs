using System.Runtime.InteropServices;
using System.Runtime.Versioning;
using System.Text;
using Protege.Cli.Invocation;

namespace Protege.Cli.Chat.Terminal;

/// <summary>Has a Windows console speak the sequences that other terminals do, until this is disposed.</summary>
[SupportedOSPlatform("windows")]
internal sealed class WindowsConsole : IDisposable
{
    private const uint ProcessedLineAndEchoInput = 0x1 | 0x2 | 0x4;
    private const uint VirtualTerminalInput = 0x200;
    private const uint ProcessedVirtualTerminalOutput = 0x1 | 0x4;

    private readonly nint _input = GetStdHandle(-10);
    private readonly nint _output = GetStdHandle(-11);
    private readonly (Encoding Input, Encoding Output) _encodings = (Console.InputEncoding, Console.OutputEncoding);
    private readonly uint _inputMode;
    private readonly uint _outputMode;

    public WindowsConsole()
    {
        if (!GetConsoleMode(_input, out _inputMode) || !GetConsoleMode(_output, out _outputMode)
            || !SetConsoleMode(_output, _outputMode | ProcessedVirtualTerminalOutput)
            || !SetConsoleMode(_input, (_inputMode & ~ProcessedLineAndEchoInput) | VirtualTerminalInput))
        {
            throw new CommandException(
                "This console does not understand terminal sequences. Use Windows Terminal, or `protege send`.");
        }

        (Console.InputEncoding, Console.OutputEncoding) = (Encoding.Unicode, new UTF8Encoding());
    }

    public void Dispose()
    {
        (Console.InputEncoding, Console.OutputEncoding) = _encodings;
        SetConsoleMode(_input, _inputMode);
        SetConsoleMode(_output, _outputMode);
    }

    [DllImport("kernel32.dll")]
    [DefaultDllImportSearchPaths(DllImportSearchPath.System32)]
    private static extern nint GetStdHandle(int which);

    [DllImport("kernel32.dll")]
    [DefaultDllImportSearchPaths(DllImportSearchPath.System32)]
    private static extern bool GetConsoleMode(nint console, out uint mode);

    [DllImport("kernel32.dll")]
    [DefaultDllImportSearchPaths(DllImportSearchPath.System32)]
    private static extern bool SetConsoleMode(nint console, uint mode);
}
