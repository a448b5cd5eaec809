using Protege.Engine.Logging;
using Protege.Engine.Workspace.Reading;

namespace Protege.Engine.Workspace;

/// <summary>Everything that a workspace's files say, read and checked at one moment.</summary>
internal sealed record WorkspaceSettings(
    WorkspacePaths Paths,
    GatewaySettings Gateway,
    InferenceSettings Inference,
    SecuritySettings Security,
    SystemSettings System,
    ThemeSettings Theme,
    ContextSettings Context,
    Manifest Manifest,
    Secrets Secrets,
    PersonaDirectory Personas,
    IReadOnlyList<Problem> Warnings)
{
    /// <summary>Every secret value, those written into settings included.</summary>
    public IEnumerable<string> SecretValues => Secrets.Values
        .Concat(ProviderKeys.ValuesOf(Manifest, "api_key", "apiKey"))
        .Concat(Manifest.McpServers.SelectMany(server => server.Headers)
            .Where(header => header.Key.Equals("Authorization", StringComparison.OrdinalIgnoreCase))
            .Select(header => header.Value.Split(' ')[^1]))
        .Concat(Gateway.Transport?.Auth?.Pass is { } pass ? [pass] : []);

    public LogSettings Log => new(
        System.LogFile, System.ConsoleLogFormat == ConsoleLogFormat.Pretty ? Theme.PrettyLogs : null, SecretValues);

    /// <summary>Whom approval requests go to: the approvers, else the admin.</summary>
    public IReadOnlyList<string> Approvers => Security.Approvals.Approvers switch
    {
        [] when System.AdminContactEmail is { } admin => [admin],
        var named => named,
    };

    /// <summary>Reads every file. An absent one gives its defaults.</summary>
    /// <param name="environment">Stands in for the process's environment.</param>
    /// <exception cref="WorkspaceException">With the problems of all files together.</exception>
    public static WorkspaceSettings Load(WorkspacePaths paths, IReadOnlyDictionary<string, string>? environment = null)
    {
        List<Problem> problems = [], warnings = [];
        var gateway = Try(() => GatewaySettings.Load(paths, warnings));
        var inference = Try(() => InferenceSettings.Load(paths, warnings));
        var security = Try(() => SecuritySettings.Load(paths, warnings));
        var system = Try(() => SystemSettings.Load(paths, warnings));
        var theme = Try(() => ThemeSettings.Load(paths, warnings, system?.ThemeConfigPath ?? WorkspacePaths.ThemeFile));
        var context = Try(() => ContextSettings.Load(paths, warnings));
        var manifest = Try(() =>
            Manifest.Load(paths, warnings).Implying(inference?.Provider ?? InferenceSettings.Auto, paths));
        var secrets = Try(() => Secrets.Load(paths, warnings, environment));
        var personas = Try(() =>
            new PersonaDirectory(new PersonaStore(paths).List(warnings), gateway?.MailDomain ?? "localhost"));
        if (security is not null && manifest is not null)
        {
            ToolNames.Check(security.Approvals, manifest, problems, warnings);
        }

        if (problems.Count > 0 || gateway is null || inference is null || security is null || system is null
            || theme is null || context is null || manifest is null || secrets is null || personas is null)
        {
            throw new WorkspaceException(problems);
        }

        warnings.AddRange(gateway.Mailboxes.Where(box => personas.Find(box.Persona) is null).Select(box => new Problem(
            WorkspacePaths.GatewayFile, "mailboxes.persona", $"\"{box.Persona}\"",
            $"this names no single persona, so {box.Address} is not read. See `protege persona list`.")));
        context = NotesStep.AddTo(context, manifest, warnings);
        CodePageCheck.Run(paths, personas, warnings);
        secrets = secrets.Withholding(SecretNames(gateway, manifest));
        return new(paths, gateway, inference, security, system, theme, context, manifest, secrets, personas, warnings);

        T? Try<T>(Func<T> load)
            where T : class
        {
            try
            {
                return load();
            }
            catch (WorkspaceException broken)
            {
                problems.AddRange(broken.Problems);
                return null;
            }
        }
    }

    private static IEnumerable<string> SecretNames(GatewaySettings gateway, Manifest manifest) => gateway.Mailboxes
        .SelectMany(box => new[] { box.PasswordEnv, box.OAuth2?.ClientSecretEnv, box.OAuth2?.RefreshTokenEnv })
        .Append(gateway.Transport?.Auth?.PassEnv)
        .Append(gateway.Http?.TokenEnv)
        .OfType<string>()
        .Concat(ProviderKeys.ValuesOf(manifest, "api_key_env", "apiKeyEnv"));
}
