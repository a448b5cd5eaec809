using Protege.Engine.Workspace;

namespace Protege.Cli.Doctor;

/// <summary>Reads each settings file by itself, so that a broken one hides nothing about the others.</summary>
internal sealed class SettingsReview
{
    public const string GatewayId = "config.gateway.readable_and_valid";

    private readonly List<FileFindings> _files = [];

    public SettingsReview(WorkspacePaths paths)
    {
        Gateway = Read(GatewayId, WorkspacePaths.GatewayFile, found => GatewaySettings.Load(paths, found));
        Read(Id("inference"), WorkspacePaths.InferenceFile, found => InferenceSettings.Load(paths, found));
        Read(Id("security"), WorkspacePaths.SecurityFile, found => SecuritySettings.Load(paths, found));
        System = Read(Id("system"), WorkspacePaths.SystemFile, found => SystemSettings.Load(paths, found));
        var theme = paths.Display(System?.ThemeConfigPath ?? WorkspacePaths.ThemeFile);
        Read(Id("theme"), theme, found => ThemeSettings.Load(paths, found, theme));
        Read(Id("context"), WorkspacePaths.ContextFile, found => ContextSettings.Load(paths, found));
        Read("extensions.manifest.readable", WorkspacePaths.ManifestFile, found => Manifest.Load(paths, found));
        Secrets = Read(Id("secrets"), WorkspacePaths.SecretsFile, found => Secrets.Load(paths, found));
        Personas = Read(Id("personas"), "personas/", found => new PersonaStore(paths).List(found));

        // Some faults show only when files are read together, such as an alias that two personas claim.
        Whole = Read(Id("workspace"), "", found =>
        {
            var whole = WorkspaceSettings.Load(paths);
            found.AddRange(whole.Warnings);
            return whole;
        });
        var (together, single) = (_files[^1], _files[..^1]);
        Attribute(together.Faults, single, file => file.Faults);
        Attribute(together.Warnings, single, file => file.Warnings);
        Checks =
        [
            .. single.Select(file => Check.Of(file.Id, Sound(paths, file.Name), file.Faults, file.Warnings)),
            .. together is { Faults: [], Warnings: [] }
                ? []
                : new[] { Check.Of(together.Id, "", together.Faults, together.Warnings) },
        ];
    }

    public IReadOnlyList<Check> Checks { get; }

    /// <summary>Null when any file is broken, as each of the others is when its own file is.</summary>
    public WorkspaceSettings? Whole { get; }

    public GatewaySettings? Gateway { get; }

    public SystemSettings? System { get; }

    public Secrets? Secrets { get; }

    public IReadOnlyList<Persona>? Personas { get; }

    private static string Id(string name) => $"config.{name}.readable_and_valid";

    private static string Sound(WorkspacePaths paths, string name) =>
        Path.Exists(paths.Resolve(name)) ? $"{name} is sound." : $"There is no {name}, so the defaults hold.";

    /// <summary>
    /// Takes out the problems that a file has already reported, and moves those that are a file's to it.
    /// </summary>
    private static void Attribute(
        List<Problem> problems, List<FileFindings> files, Func<FileFindings, List<Problem>> listOf)
    {
        problems.RemoveAll(problem => files.Exists(file => listOf(file).Contains(problem)));
        foreach (var file in files)
        {
            listOf(file).AddRange(problems.Where(IsOwn));
            problems.RemoveAll(IsOwn);

            bool IsOwn(Problem problem) => problem.File.StartsWith(file.Name, StringComparison.Ordinal);
        }
    }

    private T? Read<T>(string id, string name, Func<List<Problem>, T> load)
        where T : class
    {
        FileFindings file = new(id, name, [], []);
        _files.Add(file);
        try
        {
            return load(file.Warnings);
        }
        catch (Exception error)
        {
            file.Faults.AddRange(
                (error as WorkspaceException)?.Problems
                    ?? [new(name.Length > 0 ? name : "workspace", "", null, error.Message)]);
            return null;
        }
    }

    private sealed record FileFindings(string Id, string Name, List<Problem> Faults, List<Problem> Warnings);
}
