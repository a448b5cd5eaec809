using System.Diagnostics;
using System.Globalization;
using System.Reflection;
using System.Text;
using System.Text.Json.Nodes;
using Protege.Toolkit;

namespace Protege.Builtins.Tools.JavaScript;

/// <summary>Runs one script in a short-lived copy of this program.</summary>
/// <remarks>
/// Jint checks its limits between statements, so a single built-in call can still take minutes, fill the memory or
/// overflow the stack, and .NET cannot stop a thread. A process can be stopped, and takes Jint's memory with it.
/// </remarks>
internal static class ScriptProcess
{
    public const string TimeLimitVariable = "PROTEGE_SCRIPT_MS";
    public const int TimedOutExitCode = 124;

    // The child keeps its own time; this only covers one that never got as far as starting its clock.
    private static readonly TimeSpan StartAllowance = TimeSpan.FromSeconds(60);

    public static async Task<JsonObject> RunAsync(
        string code, ScriptLimits limits, TimeProvider time, CancellationToken cancellation)
    {
        using var deadline = new CancellationTokenSource(limits.Time + StartAllowance, time);
        using var stop = CancellationTokenSource.CreateLinkedTokenSource(cancellation, deadline.Token);
        using var child = new Process { StartInfo = StartInfo(limits) };
        child.Start();
        try
        {
            // A stack overflow prints a long trace, which must not fill the pipe.
            var trace = child.StandardError.BaseStream.CopyToAsync(Stream.Null, stop.Token);
            await child.StandardInput.WriteAsync(code.AsMemory(), stop.Token);
            child.StandardInput.Close();
            var answer = await child.StandardOutput.ReadToEndAsync(stop.Token);
            await Task.WhenAll(trace, child.WaitForExitAsync(stop.Token));
            return child.ExitCode switch
            {
                0 => Unpack(answer),
                TimedOutExitCode => throw TimedOut(limits),
                _ => throw new ToolException(
                    "script_limit", "The script ran out of memory or stack. Use less data or shallower nesting."),
            };
        }
        catch (OperationCanceledException) when (!cancellation.IsCancellationRequested)
        {
            throw TimedOut(limits);
        }
        finally
        {
            child.Kill();
        }
    }

    private static JsonObject Unpack(string answer)
    {
        var result = JsonNode.Parse(answer) as JsonObject ?? [];
        return (string?)result["code"] is { } code
            ? throw new ToolException(code, (string?)result["message"] ?? "")
            : result;
    }

    private static ToolException TimedOut(ScriptLimits limits) =>
        new("timeout", $"The script was stopped after {limits.Time.TotalSeconds:0.#} s. Make it do less.");

    private static ProcessStartInfo StartInfo(ScriptLimits limits)
    {
        var start = new ProcessStartInfo(Environment.ProcessPath ?? "dotnet")
        {
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
            StandardInputEncoding = new UTF8Encoding(encoderShouldEmitUTF8Identifier: false),
            CreateNoWindow = true,
        };
        if (Path.GetFileNameWithoutExtension(start.FileName) == "dotnet" && Assembly.GetEntryAssembly() is { } entry)
        {
            start.ArgumentList.Add(Path.Combine(AppContext.BaseDirectory, entry.GetName().Name + ".dll"));
        }

        // Never reached, unless the runtime was built to ignore start-up hooks; then the child does nothing.
        start.ArgumentList.Add("--help");
        foreach (var name in start.Environment.Keys.Where(name => !IsNeededToStart(name)).ToList())
        {
            start.Environment.Remove(name);
        }

        start.Environment["DOTNET_STARTUP_HOOKS"] = typeof(ScriptProcess).Assembly.GetName().Name;
        start.Environment["DOTNET_GCHeapHardLimit"] =
            ((long)limits.HeapMegabytes << 20).ToString("X", CultureInfo.InvariantCulture);
        start.Environment["DOTNET_EnableDiagnostics"] = "0";
        start.Environment[TimeLimitVariable] =
            limits.Time.TotalMilliseconds.ToString("0", CultureInfo.InvariantCulture);
        return start;
    }

    private static bool IsNeededToStart(string name) =>
        name.StartsWith("DOTNET_", StringComparison.Ordinal) || name.ToUpperInvariant()
            is "PATH" or "HOME" or "TZ" or "TZDIR" or "LD_LIBRARY_PATH" or "SYSTEMROOT" or "TEMP" or "TMPDIR";
}
