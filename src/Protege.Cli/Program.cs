using System.CommandLine;
using Protege.Cli.Commands;

namespace Protege.Cli;

internal static class Program
{
    private const string Description = "Protege gives an LLM agent an email address.";

    /// <summary>Every command, in the order that the help lists them.</summary>
    public static RootCommand CreateRoot() => new(Description)
    {
        SetupCommand.Create(),
        InitCommand.Create(),
        GatewayCommand.Create(),
        StatusCommand.Create(),
        DoctorCommand.Create(),
        SendCommand.Create(),
        ChatCommand.Create(),
        PersonaCommand.Create(),
        ExtensionCommand.Create(),
        RunsCommand.Create(),
        OutboxCommand.Create(),
        ApprovalsCommand.Create(),
        UsageCommand.Create(),
        SchedulerCommand.Create(),
        InspectCommand.Create(),
        ToolCommand.Create(),
        CompileExtensionsCommand.Create(),
        RelayCommand.Create(),
        LogsCommand.Create(),
        BackupCommand.Create(),
        DaemonCommand.Create(),
        CompletionCommand.Create(),
        HelpCommand.Create(),
        VersionCommand.Create(),
    };

    private static Task<int> Main(string[] args)
    {
        // A pattern in a tool's schema meets input that a stranger may have dictated, and the library sets no limit.
        AppContext.SetData("REGEX_DEFAULT_MATCH_TIMEOUT", TimeSpan.FromSeconds(10));

        // A gateway would keep the other commands' code and types for months.
        return CommandRunner.RunAsync(
            args is ["gateway", ..] ? new(Description) { GatewayCommand.Create() } : CreateRoot(), args);
    }
}
