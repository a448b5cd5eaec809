using System.Diagnostics;
using Protege.Testing;

namespace Protege.Benchmarks;

/// <summary>A published program running as a child, and what it costs.</summary>
internal sealed class PublishedProgram : IDisposable
{
    private readonly Process _process;

    /// <param name="variable">The environment variable that may name the program.</param>
    /// <param name="defaultPath">Where it is otherwise, from the root of the checkout.</param>
    public PublishedProgram(string variable, string defaultPath, string folder, params string[] arguments)
    {
        var path =
            Path.GetFullPath(Environment.GetEnvironmentVariable(variable) ?? Path.Combine(Needs.Checkout, defaultPath));
        _process = Process.Start(
            new ProcessStartInfo(path, arguments) { WorkingDirectory = folder, RedirectStandardOutput = true })
            ?? throw new InvalidOperationException($"{path} did not start.");
    }

    /// <summary>Must be read, or the program may stall.</summary>
    public StreamReader Output => _process.StandardOutput;

    public double Megabytes => Fresh.WorkingSet64 / 1048576.0;

    public double PeakMegabytes => Fresh.PeakWorkingSet64 / 1048576.0;

    public TimeSpan Cpu => Fresh.TotalProcessorTime;

    private Process Fresh
    {
        get
        {
            _process.Refresh();
            return _process;
        }
    }

    public void Dispose()
    {
        _process.Kill();
        _process.WaitForExit();
        _process.Dispose();
    }
}
