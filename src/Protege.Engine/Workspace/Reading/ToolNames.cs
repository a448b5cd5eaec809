namespace Protege.Engine.Workspace.Reading;

/// <summary>Checks the tools that approvals name. A misspelt one would let the real tool run unasked.</summary>
internal static class ToolNames
{
    public const string SendEmail = "send_email";

    public static string[] BuiltIn =>
    [
        "send_email", "search_email", "read_file", "write_file", "edit_file", "glob", "search", "list_dir", "shell",
        "web_fetch", "web_search", "skill", "javascript",
    ];

    public static void Check(
        ApprovalSettings approvals, Manifest manifest, List<Problem> errors, List<Problem> warnings)
    {
        var builtIn = BuiltIn;
        var dropIns = manifest.Tools.Select(tool => ToolNameComparer.SnakeCase(tool.Name)).Except(builtIn).ToList();
        CheckAll("approvals.needs_approval", approvals.NeedsApproval.Keys);
        CheckAll("approvals.after_untrusted_input", approvals.AfterUntrustedInput);

        void CheckAll(string key, IEnumerable<string> names)
        {
            foreach (var name in names.Except(builtIn).Except(dropIns)
                .Where(name => !manifest.McpServers.Any(server => McpToolName.MayBeOf(server.Name, name))))
            {
                var meant = Spelling.Nearest(name, builtIn.Concat(dropIns));
                var hint = meant is null
                    ? "Name a tool as the model sees it, or remove this."
                    : $"Did you mean \"{meant}\"?";
                if (manifest.McpServers.FirstOrDefault(server => BeginsWith(name, server)) is { } server)
                {
                    warnings.Add(Say($"the tools of {server.Name} have other names, so this rule does nothing. "
                        + "Take the name from the event gateway.mcp.connected."));
                }
                else if (dropIns.Count == 0)
                {
                    errors.Add(Say($"there is no such tool. {hint}"));
                }
                else if (meant is not null)
                {
                    // A drop-in may call its tools anything, which is known only once it has loaded.
                    warnings.Add(Say($"no listed tool has this name. {hint}"));
                }

                Problem Say(string remedy) => new(WorkspacePaths.SecurityFile, key, $"\"{name}\"", remedy);
            }
        }
    }

    private static bool BeginsWith(string name, McpServerSettings server) =>
        name.StartsWith($"{ToolNameComparer.SnakeCase(server.Name).Replace('.', '_')}__", StringComparison.Ordinal);
}
