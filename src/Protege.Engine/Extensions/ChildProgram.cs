using System.ComponentModel;
using System.Diagnostics;
using System.Text;
using Protege.Engine.Workspace;

namespace Protege.Engine.Extensions;

/// <summary>Runs the compiler or npm to its end. Neither is given the workspace's secrets.</summary>
internal sealed class ChildProgram(Secrets secrets, TimeProvider time)
{
    private static readonly TimeSpan Limit = TimeSpan.FromMinutes(5);

    /// <summary>Gives what the program printed.</summary>
    /// <exception cref="IOException">It could not start, failed or took too long.</exception>
    public async Task<string> RunAsync(ProcessStartInfo start, string input, CancellationToken cancellation)
    {
        start.RedirectStandardInput = start.RedirectStandardOutput = start.RedirectStandardError = true;
        start.StandardInputEncoding = start.StandardOutputEncoding = new UTF8Encoding(false);
        start.Environment.Clear();
        foreach (var (name, value) in secrets.ChildEnvironment([]))
        {
            start.Environment[name] = value;
        }

        using var process = Start(start);
        using var timeout = new CancellationTokenSource(Limit, time);
        using var stop = CancellationTokenSource.CreateLinkedTokenSource(cancellation, timeout.Token);
        try
        {
            var output = process.StandardOutput.ReadToEndAsync(stop.Token);
            var errors = process.StandardError.ReadToEndAsync(stop.Token);
            await process.StandardInput.WriteAsync(input.AsMemory(), stop.Token);
            process.StandardInput.Close();
            await process.WaitForExitAsync(stop.Token);
            var said = (await errors).Trim();
            return process.ExitCode == 0 ? await output : throw new IOException(
                $"{Path.GetFileName(start.FileName)} ended with code {process.ExitCode}: {said[..Math.Min(said.Length, 600)]}");
        }
        catch (OperationCanceledException) when (!cancellation.IsCancellationRequested)
        {
            throw new IOException(
                $"{Path.GetFileName(start.FileName)} did not finish in {Limit.TotalMinutes} minutes.");
        }
        finally
        {
            process.Kill(entireProcessTree: true);
        }
    }

    public static Process Start(ProcessStartInfo start)
    {
        try
        {
            return Process.Start(start) ?? throw new IOException($"{start.FileName} did not start.");
        }
        catch (Win32Exception error)
        {
            throw new IOException($"{start.FileName} could not be started: {error.Message}", error);
        }
    }
}
