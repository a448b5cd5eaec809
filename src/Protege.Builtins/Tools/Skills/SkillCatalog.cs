using System.Collections.Concurrent;
using System.Text.Json.Nodes;
using Protege.Toolkit;

namespace Protege.Builtins.Tools.Skills;

/// <summary>The skills on disk now. A file is parsed, and its fault logged, once for each change.</summary>
internal sealed class SkillCatalog(ExtensionContext context)
{
    private readonly string _root = Path.Combine(context.WorkspaceRoot, "extensions", "skills");
    private readonly ConcurrentDictionary<string, Parsed> _parsed = new();
    private volatile bool _wasUnreadable;

    /// <summary>In a stable order, because the list is part of the prompt that providers cache.</summary>
    public List<Skill> Read() =>
        [.. Folders().Order(StringComparer.Ordinal).Select(Load).OfType<Skill>().DistinctBy(skill => skill.Name)];

    private string[] Folders()
    {
        try
        {
            var folders = Directory.Exists(_root)
                ? Directory.GetDirectories(_root, "*", new EnumerationOptions { IgnoreInaccessible = false })
                : [];
            _wasUnreadable = false;
            return folders;
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            if (!_wasUnreadable)
            {
                LogSkipped(_root, error);
            }

            _wasUnreadable = true;
            return [];
        }
    }

    private Skill? Load(string folder)
    {
        var file = new FileInfo(Path.Combine(folder, "SKILL.md"));
        if (!file.Exists)
        {
            return null;
        }

        var version = (file.LastWriteTimeUtc, file.Length);

        // A link's own time says nothing about its target.
        if (!_parsed.TryGetValue(folder, out var parsed) || parsed.Version != version || file.LinkTarget is not null)
        {
            _parsed[folder] = parsed = new Parsed(version, Parse(file, folder));
        }

        return parsed.Skill;
    }

    private Skill? Parse(FileInfo file, string folder)
    {
        try
        {
            return SkillFile.Parse(SkillText.Read(file, context), folder);
        }
        catch (Exception error) when (
            error is FormatException or ToolException or IOException or UnauthorizedAccessException)
        {
            LogSkipped(file.FullName, error);
            return null;
        }
    }

    private void LogSkipped(string fullPath, Exception error)
    {
        var path = Path.GetRelativePath(context.WorkspaceRoot, fullPath);
        context.Log.Error(
            "tool.skill.invalid", new JsonObject { ["message"] = $"{path} is skipped: {error.Message}" });
    }

    private sealed record Parsed((DateTime, long) Version, Skill? Skill);
}
