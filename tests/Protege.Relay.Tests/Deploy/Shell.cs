using System.Diagnostics;

namespace Protege.Relay.Tests.Deploy;

internal static class Shell
{
    public static string DeployFile(string name) => Path.Combine(Needs.Checkout, "relay", "deploy", name);

    public static Task<(int Code, string Output)> RunAsync(string program, params string[] arguments) =>
        RunAsync(new ProcessStartInfo(Needs.Program(program), arguments));

    public static async Task<(int Code, string Output)> RunAsync(ProcessStartInfo start)
    {
        start.RedirectStandardOutput = start.RedirectStandardError = true;
        using var process = Process.Start(start)
            ?? throw new InvalidOperationException($"{start.FileName} did not start.");
        var streams = await Task.WhenAll(process.StandardOutput.ReadToEndAsync(),
            process.StandardError.ReadToEndAsync()).WaitAsync(Eventually.Limit);
        await process.WaitForExitAsync();
        return (process.ExitCode, string.Concat(streams));
    }
}
