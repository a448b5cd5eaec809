using Protege.Cli.Printing;
using Protege.Engine.Gateway;
using Protege.Engine.Harness.Models;
using Protege.Engine.Workspace;

namespace Protege.Cli.Hosting;

/// <summary>What <c>--dev</c> does so that an empty folder is enough.</summary>
internal static class FirstRun
{
    public static WorkspacePaths Prepare()
    {
        var paths = WorkspacePaths.Current;
        Scaffold.Write(paths);
        PersonaStore personas = new(paths);
        if (personas.List().Count == 0)
        {
            personas.Create("Agent", ["agent"]);
        }

        return paths;
    }

    public static void Greet(RunningGateway gateway)
    {
        var settings = gateway.Context.Settings;
        var persona = settings.Personas.Require(null);
        var address = persona.Aliases.FirstOrDefault(alias => !alias.Contains('@')) is { } local
            ? $"{local}@{settings.Gateway.MailDomain}"
            : persona.EmailAddress;
        var model = gateway.Model.Name == ModelChoice.Offline
            ? "none. Put a key such as ANTHROPIC_API_KEY=… or OPENAI_API_KEY=… in .secrets; no restart is needed."
            : $"{gateway.Model.Model} at {gateway.Model.Name}";
        Output.Line($"""

            Protege is listening on {gateway.Endpoint}. Stop it with Ctrl+C.
              Address: {address}
              Model:   {model}
              Replies: {settings.Paths.Display(settings.Paths.LocalOutbox)}/
            Mail it from another terminal:
              printf 'From: me@example.com\nSubject: Hello\n\nWhat can you do?\n' | curl -sS --crlf smtp://{gateway.Endpoint} --mail-from me@example.com --mail-rcpt {address} -T -

            """);
    }
}
