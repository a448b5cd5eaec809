namespace Protege.Engine.Workspace.Reading;

/// <summary>Checks the tools that approvals name. A misspelt one would let the real tool run unasked.</summary>
internal static class ToolNames
{
    public static string[] BuiltIn =>
    [
        "send_email", "search_email", "read_file", "write_file", "edit_file", "glob", "search", "list_dir", "shell",
        "web_fetch", "web_search", "skill", "javascript",
    ];

    public static void Check(
        ApprovalSettings approvals, Manifest manifest, List<Problem> errors, List<Problem> warnings)
    {
        var builtIn = BuiltIn;
        var dropIns = manifest.Tools.Select(tool => tool.Name.Replace('-', '_')).Except(builtIn).ToList();
        CheckAll("approvals.needs_approval", approvals.NeedsApproval.Keys);
        CheckAll("approvals.after_untrusted_input", approvals.AfterUntrustedInput);

        void CheckAll(string key, IEnumerable<string> names)
        {
            foreach (var name in names.Except(builtIn).Except(dropIns).Where(name => !IsMcpTool(name, manifest)))
            {
                var meant = Spelling.Nearest(name, builtIn.Concat(dropIns));
                var hint = meant is null
                    ? "Name a tool as the model sees it, or remove this."
                    : $"Did you mean \"{meant}\"?";

                // A drop-in may call its tools anything, which is known only once it has loaded.
                if (dropIns.Count == 0)
                {
                    errors.Add(new(WorkspacePaths.SecurityFile, key, $"\"{name}\"", $"there is no such tool. {hint}"));
                }
                else if (meant is not null)
                {
                    warnings.Add(
                        new(WorkspacePaths.SecurityFile, key, $"\"{name}\"", $"no listed tool has this name. {hint}"));
                }
            }
        }
    }

    private static bool IsMcpTool(string name, Manifest manifest) => manifest.McpServers.Any(server =>
        name.StartsWith($"{server.Name.Replace('-', '_').Replace('.', '_')}__", StringComparison.Ordinal));
}
