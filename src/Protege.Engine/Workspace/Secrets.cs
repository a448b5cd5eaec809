using System.Collections;
using Protege.Engine.Workspace.Reading;

namespace Protege.Engine.Workspace;

/// <summary>
/// The environment, then <c>.secrets.local</c>, then <c>.secrets</c>. The files' values never enter this process's own
/// environment, so no child inherits them by accident.
/// </summary>
internal sealed class Secrets
{
    private readonly IReadOnlyDictionary<string, string> _environment;
    private readonly HashSet<string> _withheld;

    private Secrets(
        IReadOnlyDictionary<string, string> fileValues,
        IReadOnlyDictionary<string, string> environment,
        IEnumerable<string> withheld)
    {
        FileValues = fileValues;
        _environment = environment;
        _withheld = new(withheld, StringComparer.OrdinalIgnoreCase);
    }

    /// <summary>The names and values in both files.</summary>
    public IReadOnlyDictionary<string, string> FileValues { get; }

    /// <summary>The environment that these were read with.</summary>
    public IReadOnlyDictionary<string, string> Variables => _environment;

    /// <summary>Every value that must stay out of logs.</summary>
    public IEnumerable<string> Values =>
        FileValues.Values.Concat(_environment.Where(pair => IsSecret(pair.Key)).Select(pair => pair.Value));

    /// <param name="environment">Stands in for the process's environment.</param>
    public static Secrets Load(
        WorkspacePaths paths, List<Problem>? warnings = null, IReadOnlyDictionary<string, string>? environment = null)
    {
        var values = new Dictionary<string, string>();
        Add(WorkspacePaths.SecretsFile);
        Add(WorkspacePaths.LocalSecretsFile);
        return new Secrets(values, environment ?? ProcessEnvironment(), values.Keys);

        void Add(string file)
        {
            foreach (var (name, value) in SecretsText.Parse(SettingsFile.ReadText(paths, file) ?? "", file, warnings))
            {
                // A blank line left from the example must not hide a real value.
                if (value.Length > 0 || !values.ContainsKey(name))
                {
                    values[name] = value;
                }
            }
        }
    }

    /// <summary>Null when the name is unset or empty.</summary>
    public string? Get(string name) =>
        _environment.GetValueOrDefault(name) is { Length: > 0 } set ? set
        : FileValues.GetValueOrDefault(name) is { Length: > 0 } filed ? filed
        : null;

    /// <summary>The same secrets, knowing of more variables that hold one.</summary>
    public Secrets Withholding(IEnumerable<string> names) => new(FileValues, _environment, _withheld.Concat(names));

    /// <summary>The whole environment for a child process: ours without any secret, plus those it may see.</summary>
    public Dictionary<string, string> ChildEnvironment(IEnumerable<string> passEnv)
    {
        var child = _environment.Where(pair => !IsSecret(pair.Key)).ToDictionary(NameComparer);
        foreach (var name in passEnv)
        {
            if (Get(name) is { } value)
            {
                child[name] = value;
            }
        }

        return child;
    }

    private static StringComparer NameComparer =>
        OperatingSystem.IsWindows() ? StringComparer.OrdinalIgnoreCase : StringComparer.Ordinal;

    private bool IsSecret(string name) =>
        _withheld.Contains(name) || name.EndsWith("_API_KEY", StringComparison.OrdinalIgnoreCase);

    private static Dictionary<string, string> ProcessEnvironment()
    {
        var variables = new Dictionary<string, string>(NameComparer);
        foreach (DictionaryEntry entry in Environment.GetEnvironmentVariables())
        {
            variables[(string)entry.Key] = entry.Value as string ?? "";
        }

        return variables;
    }
}
