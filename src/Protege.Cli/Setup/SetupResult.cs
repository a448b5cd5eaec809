using System.Text.Json.Nodes;
using Protege.Engine.Workspace;
using Protege.Engine.Workspace.Reading;

namespace Protege.Cli.Setup;

/// <summary>A workspace as <c>setup</c> left it.</summary>
internal sealed record SetupResult(
    WorkspaceSettings Settings, string PersonaId, bool CreatedPersona, IReadOnlyList<string> WroteEnvKeys)
{
    public string Outbound => SetupChoices.OutboundOf(Settings.Gateway);

    public string Address => Settings.Gateway.Mailboxes is [var box, ..] ? box.Address : PersonaAddress;

    public string NextCommand => Outbound == SetupChoices.Local ? "protege chat" : "protege gateway start";

    /// <summary>The secrets that the settings name and that have no value yet.</summary>
    public IEnumerable<string> MissingSecrets => Settings.Gateway.Mailboxes
        .Select(box => box.OAuth2 is null ? box.PasswordEnv : null)
        .Where(name => name is not null && Settings.Secrets.Get(name) is null)
        .Prepend(MissingProviderKey)
        .OfType<string>();

    private string PersonaAddress => Settings.Personas.Require(PersonaId).EmailAddress;

    private string? MissingProviderKey
    {
        get
        {
            var chosen = Settings.Inference.Provider;
            var candidates = Settings.Manifest.Providers.Where(one => one.Enabled
                && one.Name != "ollama" && SetupChoices.Providers.Contains(one.Name)
                && (chosen == one.Name || chosen == InferenceSettings.Auto)).ToList();
            return candidates.Count == 0
                || candidates.Exists(one => ProviderKeys.Find(one, Settings.Secrets) is not null)
                ? null
                : ProviderKeys.Variable(candidates[0]);
        }
    }

    public JsonObject ToJson()
    {
        var search = Settings.Manifest.Tools.FirstOrDefault(tool => tool is { Name: "web-search", Enabled: true });
        var json = new JsonObject
        {
            ["targetPath"] = Settings.Paths.Root,
            ["provider"] = Settings.Inference.Provider,
            ["outboundMode"] = Outbound,
            ["mailDomain"] = Settings.Gateway.MailDomain,
            ["personaId"] = PersonaId,
            ["personaEmailAddress"] = PersonaAddress,
            ["createdPersona"] = CreatedPersona,
            ["webSearchProvider"] = search?.Config["provider"]?.ToString() ?? "none",
            ["wroteEnvKeys"] = JsonText.Array(WroteEnvKeys),
            ["missingEnvKeys"] = JsonText.Array(MissingSecrets),
            ["nextCommand"] = NextCommand,
        };
        if (Settings.Gateway.Relay.Enabled)
        {
            json["relayWsUrl"] = Settings.Gateway.Relay.RelayWsUrl?.OriginalString;
        }

        return json;
    }
}
