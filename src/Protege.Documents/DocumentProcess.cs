using System.Diagnostics;
using System.Reflection;
using System.Text;

namespace Protege.Documents;

/// <summary>
/// Reads a document in a process of its own. A PDF of a few hundred bytes can make its parser overflow the stack or run
/// for ever, and no handler survives the one or stops the other. The child is this same program, taken over by a
/// start-up hook before its Main, so every host of this library can read documents.
/// </summary>
internal static class DocumentProcess
{
    public const string TooDemanding = "it is damaged, or needs more than 512 MiB or a minute to read. "
        + "Ask for a new copy, or for the part that matters.";

    private const string HeapBytes = "0x20000000";
    private static readonly TimeSpan TimeLimit = TimeSpan.FromMinutes(1);

    public static Extraction Read(Stream file, CancellationToken cancellation)
    {
        cancellation.ThrowIfCancellationRequested();
        using var child = new Process { StartInfo = Launch() };
        child.Start();
        using var stopping = cancellation.Register(child.Kill);

        // The trace of a stack overflow would fill the pipe if nothing drained it.
        child.BeginErrorReadLine();
        var isSent = TrySend(file, child.StandardInput.BaseStream);
        var text = child.StandardOutput.ReadToEnd();
        child.WaitForExit();
        cancellation.ThrowIfCancellationRequested();
        return isSent && Enum.IsDefined((Outcome)child.ExitCode)
            ? new((Outcome)child.ExitCode, text)
            : new(Outcome.Refused, TooDemanding);
    }

    /// <summary>The child's side. It keeps its own time, so that it ends even if its parent has died.</summary>
    public static int Serve()
    {
        using var limit =
            TimeProvider.System.CreateTimer(_ => Environment.Exit(1), null, TimeLimit, Timeout.InfiniteTimeSpan);
        using var file = new MemoryStream();
        using var input = Console.OpenStandardInput();
        input.CopyTo(file);
        var (outcome, text) = DocumentFormats.Read(file);
        using var output = Console.OpenStandardOutput();
        output.Write(Encoding.UTF8.GetBytes(text));
        return (int)outcome;
    }

    private static bool TrySend(Stream file, Stream pipe)
    {
        try
        {
            using (pipe)
            {
                file.CopyTo(pipe);
            }

            return true;
        }
        catch (IOException)
        {
            return false;
        }
    }

    private static ProcessStartInfo Launch()
    {
        var host = Environment.ProcessPath ?? "dotnet";
        string[] program = Path.GetFileNameWithoutExtension(host) == "dotnet"
            ? [Path.Combine(AppContext.BaseDirectory, $"{Assembly.GetEntryAssembly()?.GetName().Name}.dll")]
            : [];

        // The option makes the child harmless in a runtime that ignores start-up hooks.
        var start = new ProcessStartInfo(host, [.. program, "--help"])
        {
            CreateNoWindow = true,
            RedirectStandardError = true,
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
            StandardInputEncoding = Encoding.ASCII,
            StandardOutputEncoding = Encoding.UTF8,
        };

        // The child gets what the runtime needs to start, and so no secret.
        var needed = start.Environment.Where(variable =>
            variable.Key.StartsWith("DOTNET_ROOT", StringComparison.Ordinal)
                || variable.Key.ToUpperInvariant()
                    is "SYSTEMROOT" or "LD_LIBRARY_PATH" or "DOTNET_SYSTEM_GLOBALIZATION_INVARIANT")
            .ToList();
        start.Environment.Clear();
        needed.ForEach(start.Environment.Add);
        start.Environment["DOTNET_STARTUP_HOOKS"] = typeof(DocumentProcess).Assembly.GetName().Name;
        start.Environment["DOTNET_GCHeapHardLimit"] = HeapBytes;
        start.Environment["DOTNET_EnableDiagnostics"] = "0";
        return start;
    }
}
