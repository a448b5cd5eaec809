namespace Protege.Builtins.Tools.Skills;

/// <summary>A folder under <c>extensions/skills</c>, as its <c>SKILL.md</c> describes it.</summary>
internal sealed record Skill(string Name, string Description, string Folder, string Instructions);
