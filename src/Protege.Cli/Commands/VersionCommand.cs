using System.CommandLine;
using System.Reflection;
using Protege.Cli.Printing;

namespace Protege.Cli.Commands;

internal static class VersionCommand
{
    public static string Version =>
        typeof(VersionCommand).Assembly.GetCustomAttribute<AssemblyInformationalVersionAttribute>()?.InformationalVersion
        ?? "unknown";

    public static Command Create()
    {
        var command = new Command("version", "Print the version.") { Output.IgnoredJsonOption() };
        command.SetAction(_ => Output.Line(Version));
        return command;
    }
}
