using System.IO.Enumeration;
using System.Text.Json;
using System.Text.Json.Nodes;
using Protege.Toolkit;

namespace Protege.Builtins.Tools.Skills;

/// <summary>Shows the model each skill's name and description, and gives it the rest on request.</summary>
internal sealed class SkillTool(ExtensionContext extension) : Tool
{
    private const int MaxFilesListed = 100;
    private const int MaxFiles = 10_000;

    private readonly SkillCatalog _catalog = new(extension);

    public override string Name => "skill";

    public override string Description => _catalog.Read() is { Count: > 0 } skills
        ? "Load a skill's instructions before doing a task that it covers. The skills:\n" +
            string.Join('\n', skills.Select(skill => $"- {skill.Name}: {skill.Description}"))
        : "Load a skill's instructions. No skills are installed.";

    public override JsonElement InputSchema { get; } = JsonElement.Parse(
        """
        {
          "type": "object",
          "properties": {
            "name": { "type": "string" },
            "file": { "type": "string", "description": "One of the skill's files, to read that instead." }
          },
          "required": ["name"],
          "additionalProperties": false
        }
        """);

    public override bool IsReadOnly => true;

    // Both inputs are only ever compared with what is on disk, so neither can steer a path.
    public override Task<JsonObject> ExecuteAsync(JsonObject input, ToolContext context, CancellationToken cancellation)
    {
        var name = (string?)input["name"];
        var skills = _catalog.Read();
        var installed = string.Join(", ", skills.Select(skill => skill.Name).DefaultIfEmpty("none"));
        var skill = skills.Find(skill => skill.Name == name)
            ?? throw new ToolException("skill_not_found", $"There is no skill \"{name}\". Installed: {installed}.");
        return Task.FromResult((string?)input["file"] is { Length: > 0 } file and not "SKILL.md"
            ? ReadBundled(skill, file)
            : Describe(skill));
    }

    private static JsonObject Describe(Skill skill)
    {
        var files = BundledFiles(skill);
        return new JsonObject
        {
            ["name"] = skill.Name,
            ["content"] = skill.Instructions,
            ["files"] = new JsonArray([.. files.Take(MaxFilesListed).Select(file => (JsonNode)file)]),
            ["filesTruncated"] = files.Count > MaxFilesListed,
        };
    }

    private JsonObject ReadBundled(Skill skill, string file)
    {
        var wanted = file.StartsWith("./", StringComparison.Ordinal) ? file[2..] : file;
        var found = BundledFiles(skill).Find(bundled => bundled == wanted) ?? throw new ToolException(
            "file_not_found", $"The skill {skill.Name} has no file \"{file}\". Load it without \"file\" for the list.");
        return new JsonObject
        {
            ["name"] = skill.Name,
            ["file"] = found,
            ["content"] = SkillText.Read(new FileInfo(Path.Combine(skill.Folder, found)), extension),
        };
    }

    /// <summary>
    /// Links could lead out of the folder, and hidden files such as <c>.env</c> are not meant for the model.
    /// </summary>
    private static List<string> BundledFiles(Skill skill)
    {
        var options = new EnumerationOptions
        {
            RecurseSubdirectories = true,
            AttributesToSkip = FileAttributes.Hidden | FileAttributes.ReparsePoint,
        };
        var files = new FileSystemEnumerable<string>(skill.Folder, (ref entry) => entry.ToFullPath(), options)
        {
            ShouldIncludePredicate = (ref entry) => !entry.IsDirectory && entry.FileName[0] != '.',
            ShouldRecursePredicate = (ref entry) => entry.FileName[0] != '.' && entry.FileName is not "node_modules",
        };
        return [.. files.Take(MaxFiles)
            .Select(path => Path.GetRelativePath(skill.Folder, path).Replace(Path.DirectorySeparatorChar, '/'))
            .Where(path => path != "SKILL.md").Order(StringComparer.Ordinal)];
    }
}
