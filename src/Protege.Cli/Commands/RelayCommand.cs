using System.CommandLine;
using System.Text.Json.Nodes;
using Protege.Cli.Invocation;
using Protege.Cli.Printing;
using Protege.Cli.Setup;
using Protege.Engine.Workspace;
using Protege.Engine.Workspace.Reading;

namespace Protege.Cli.Commands;

internal static class RelayCommand
{
    public static Command Create() => new("relay", "Connect this workspace to a relay.") { Bootstrap() };

    private static Command Bootstrap()
    {
        var (url, domain, json) = (RelayLink.UrlOption(), RelayLink.DomainOption(), Output.JsonOption());
        var allow = CheckedOptions.Patterns("--allow", "Admit these senders and refuse all others. Repeatable.");
        (string Key, Option<int?> Option)[] timings =
        [
            ("reconnectBaseDelayMs",
                CheckedOptions.Whole("--reconnect-base-delay-ms", "The first wait before reconnecting.", 1)),
            ("reconnectMaxDelayMs",
                CheckedOptions.Whole("--reconnect-max-delay-ms", "The longest wait before reconnecting.", 1)),
            ("heartbeatTimeoutMs",
                CheckedOptions.Whole("--heartbeat-timeout-ms", "How long a silent tunnel counts as alive.", 1)),
        ];
        var command = new Command("bootstrap", "Turn the relay on, and move every persona's address to its domain.")
        {
            url, domain, allow, timings[0].Option, timings[1].Option, timings[2].Option, json,
        };
        command.SetAction(parsed =>
        {
            var paths = CurrentWorkspace.Paths();
            var gateway = new SettingsEdit(paths, WorkspacePaths.GatewayFile);
            RelayLink.Enable(gateway, parsed.GetValue(url), parsed.GetValue(domain));
            foreach (var (key, option) in timings.Where(timing => parsed.GetValue(timing.Option) is not null))
            {
                gateway.Set($"relay.{key}", parsed.GetValue(option));
            }

            Apply(paths, gateway, parsed.GetValue(allow) ?? [], parsed.GetValue(json));
        });
        return command;
    }

    private static void Apply(WorkspacePaths paths, SettingsEdit gateway, string[] allowed, bool json)
    {
        var store = new PersonaStore(paths);
        var personas = store.List();
        var settings = gateway.Check(root => GatewayReader.Read(root, paths));
        _ = SecuritySettings.Load(paths);

        // The door is narrowed before it is opened: a running gateway takes up each file as it is saved.
        if (allowed.Length > 0)
        {
            AccessRules.AdmitOnly(new SettingsEdit(paths, WorkspacePaths.SecurityFile), allowed).Save();
        }

        gateway.Save();
        var persona = personas is [var oldest, ..] ? oldest : store.Create();
        var moved = store.ReconcileDomain(settings.MailDomain);
        AccessRules.Warn(settings, SecuritySettings.Load(paths));
        if (json)
        {
            Output.Json(new JsonObject
            {
                ["relayEnabled"] = true,
                ["relayWsUrl"] = settings.Relay.RelayWsUrl?.OriginalString,
                ["mailDomain"] = settings.MailDomain,
                ["personaId"] = persona.PersonaId,
                ["createdPersona"] = personas.Count == 0,
                ["updatedPersonaCount"] = moved.Count,
                ["gatewayConfigPath"] = paths.Resolve(WorkspacePaths.GatewayFile),
            });
            return;
        }

        Output.Line($"Mail now comes and goes through {settings.Relay.RelayWsUrl}.");
        Output.Table(null, store.List().Select(one => new[] { one.DisplayName ?? one.PersonaId, one.EmailAddress }));
        Output.Line("Next: `protege gateway start`.");
    }
}
