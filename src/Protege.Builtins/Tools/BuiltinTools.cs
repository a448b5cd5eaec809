using Protege.Builtins.Tools.JavaScript;
using Protege.Builtins.Tools.Skills;
using Protege.Toolkit;

namespace Protege.Builtins.Tools;

/// <summary>The tools that need no folder under <c>extensions/</c>, by their names in the manifest.</summary>
internal static class BuiltinTools
{
    public static IReadOnlyList<string> Names { get; } =
    [
        "send-email", "search-email", "read-file", "write-file", "edit-file", "glob", "search", "list-dir", "shell",
        "web-fetch", "web-search", "skill", "javascript", "schedule", "remember",
    ];

    public static Tool? Create(string manifestName, ExtensionContext context) => manifestName switch
    {
        "send-email" => MailTools.Send(),
        "search-email" => SearchTool.Create(),
        "read-file" => FileTools.Read(),
        "write-file" => FileTools.Write(),
        "edit-file" => FileTools.Edit(),
        "glob" => FileTools.Glob(),
        "search" => FileTools.Search(),
        "list-dir" => FileTools.List(),
        "shell" => ShellTool.Create(),
        "web-fetch" => WebTools.Fetch(),
        "web-search" => WebTools.Search(),
        "skill" => new SkillTool(context),
        "javascript" => new JavaScriptTool(context.Time, ScriptLimits.Default),
        "schedule" => ScheduleTool.Create(),
        "remember" => RememberTool.Create(),
        _ => null,
    };
}
