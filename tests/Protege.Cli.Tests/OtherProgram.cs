using System.Diagnostics;

namespace Protege.Cli.Tests;

/// <summary>Runs an installed program that judges what <c>protege</c> wrote.</summary>
internal static class OtherProgram
{
    /// <summary>Gives the exit code, and standard output followed by standard error.</summary>
    public static async Task<(int ExitCode, string Printed)> RunAsync(string name, params string[] args)
    {
        using var process = new Process
        {
            StartInfo = new(Needs.Program(name), args) { RedirectStandardOutput = true, RedirectStandardError = true },
        };
        process.Start();
        var printed = await Task.WhenAll(
            process.StandardOutput.ReadToEndAsync(), process.StandardError.ReadToEndAsync())
            .WaitAsync(Eventually.Limit);
        await process.WaitForExitAsync();
        return (process.ExitCode, string.Concat(printed));
    }
}
