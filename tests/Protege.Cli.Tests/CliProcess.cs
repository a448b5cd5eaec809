using System.Diagnostics;
using System.Globalization;
using System.Text;
using System.Text.Json.Nodes;

namespace Protege.Cli.Tests;

/// <summary>The built <c>protege</c>, running in a folder with no provider key in its environment.</summary>
internal sealed class CliProcess : IDisposable
{
    private readonly Process _process;
    private readonly StringBuilder _stdout = new();
    private readonly StringBuilder _stderr = new();
    private readonly Task _drained;

    private CliProcess(ProcessStartInfo start)
    {
        _process = Process.Start(start) ?? throw new InvalidOperationException("protege did not start.");
        _drained = Task.WhenAll(Drain(_process.StandardOutput, _stdout), Drain(_process.StandardError, _stderr));
    }

    public static string Executable { get; } =
        Path.Combine(AppContext.BaseDirectory, OperatingSystem.IsWindows() ? "protege.exe" : "protege");

    public int Id => _process.Id;

    public bool HasExited => _process.HasExited;

    public StreamWriter Input => _process.StandardInput;

    /// <summary>What it has printed so far.</summary>
    public string Stdout => Snapshot(_stdout);

    public string Stderr => Snapshot(_stderr);

    public static CliProcess Start(string folder, params string[] args) => Start(folder, [], args);

    public static CliProcess Start(string folder, Dictionary<string, string> environment, params string[] args) =>
        StartProgram(Executable, folder, environment, args);

    /// <summary>Starts another copy of <c>protege</c>, or a program that wraps it.</summary>
    public static CliProcess StartProgram(
        string program, string folder, Dictionary<string, string> environment, params string[] args)
    {
        var start = new ProcessStartInfo(program, args)
        {
            WorkingDirectory = folder,
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
            StandardOutputEncoding = Encoding.UTF8,
        };
        foreach (var name in start.Environment.Keys.Where(
            name => name.EndsWith("_API_KEY", StringComparison.Ordinal)).ToList())
        {
            start.Environment.Remove(name);
        }

        foreach (var (name, value) in environment)
        {
            start.Environment[name] = value;
        }

        return new CliProcess(start);
    }

    /// <summary>Runs a command to its end, with nothing on standard input.</summary>
    public static Task<CliResult> RunAsync(string folder, params string[] args) => RunAsync(folder, [], args);

    public static async Task<CliResult> RunAsync(
        string folder, Dictionary<string, string> environment, params string[] args)
    {
        using var running = Start(folder, environment, args);
        running.Input.Close();
        return await running.WaitAsync();
    }

    public async Task<CliResult> WaitAsync(TimeSpan? limit = null)
    {
        await Task.WhenAll(_process.WaitForExitAsync(), _drained).WaitAsync(limit ?? Eventually.Limit);
        return new(_process.ExitCode, Stdout, Stderr);
    }

    /// <summary>Sends SIGTERM and waits for the end.</summary>
    public async Task<CliResult> TerminateAsync()
    {
        Needs.That(!OperatingSystem.IsWindows(), "Windows has no signals");
        using var signal = Process.Start("sh", ["-c", "kill -TERM " + Id.ToString(CultureInfo.InvariantCulture)]);
        return await WaitAsync();
    }

    /// <summary>Ends it at once, as a crash would.</summary>
    public void Kill()
    {
        _process.Kill(entireProcessTree: true);
        _process.WaitForExit();
    }

    public void Dispose()
    {
        Kill();
        _process.Dispose();
    }

    private static string Snapshot(StringBuilder text)
    {
        lock (text)
        {
            return text.ToString();
        }
    }

    private static async Task Drain(StreamReader reader, StringBuilder text)
    {
        var buffer = new char[4096];
        while (await reader.ReadAsync(buffer) is > 0 and var count)
        {
            lock (text)
            {
                text.Append(buffer, 0, count);
            }
        }
    }
}

internal sealed record CliResult(int ExitCode, string Stdout, string Stderr)
{
    /// <summary>What a command that succeeded printed, as JSON.</summary>
    public JsonNode Json => Assert.IsAssignableFrom<JsonNode>(JsonNode.Parse(Succeeded().Stdout));

    public CliResult Succeeded()
    {
        Assert.True(ExitCode == 0, $"protege exited with {ExitCode}: {Stderr}");
        return this;
    }
}
