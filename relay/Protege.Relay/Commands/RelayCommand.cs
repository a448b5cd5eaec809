using System.CommandLine;
using System.Net;
using Protege.Relay.Settings;

namespace Protege.Relay.Commands;

/// <summary>The command line of <c>protege-relay</c>, and what its commands share.</summary>
internal static class RelayCommand
{
    private const string Description =
        "Bridges public SMTP to Protege gateways over WebSocket. Without a command, it serves.";

    public static async Task<int> RunAsync(string[] args, TextWriter output, TextWriter error)
    {
        var path = new Option<DirectoryInfo>("--path")
        {
            Description = $"The folder of {RelaySettings.FileName}",
            DefaultValueFactory = _ => new DirectoryInfo("."),
            Recursive = true,
        };
        var root = new RootCommand(Description) { path, InitCommand.Create(FolderOf), CheckCommand.Create(FolderOf) };
        root.SetAction((parsed, _) => ServeCommand.RunAsync(FolderOf(parsed), output));
        try
        {
            return await root.Parse(args).InvokeAsync(new InvocationConfiguration
            {
                Output = output,
                Error = error,
                EnableDefaultExceptionHandler = false,
                ProcessTerminationTimeout = null,
            });
        }
        catch (Exception failure) when (failure is RelayException or IOException or UnauthorizedAccessException)
        {
            await error.WriteLineAsync(failure.Message);
            return 1;
        }

        string FolderOf(ParseResult parsed) =>
            Path.TrimEndingDirectorySeparator(parsed.GetRequiredValue(path).FullName);
    }

    public static Option<string[]> AddressOption() =>
        new("--ip") { Description = "A public IP address of the relay; repeat it for IPv6" };

    public static IPAddress[] AddressesOf(string[]? texts) => [.. (texts ?? []).Select(AddressOf).Distinct()];

    private static IPAddress AddressOf(string text) => HostAddress.Parse(text)
        ?? throw new RelayException($"--ip is \"{text}\"; it must be an IP address, such as 203.0.113.10.");
}
