namespace Protege.Builtins.Tools;

internal static class ShellTool
{
    public static ActionTool Create() => new(
        "shell",
        "shell.exec",
        Effect.Immediate,
        $"Run a command in {(OperatingSystem.IsWindows() ? "cmd.exe" : "a POSIX shell")} and get its output and " +
        "exit code. It cannot read input, and no shell state carries over to the next call.",
        """
        {
          "type": "object",
          "properties": {
            "command": { "type": "string" },
            "workdir": { "type": "string", "description": "A folder in the workspace; default its root." },
            "timeoutMs": { "type": "integer", "minimum": 1, "description": "Default 120000." },
            "maxOutputChars": { "type": "integer", "minimum": 1, "description": "For each stream; default 12000." },
            "markedFiles": { "type": "boolean", "description": "Also see files that hold outside text." },
            "writesElsewhere": { "type": "boolean", "description": "Must write outside the thread's folder." }
          },
          "required": ["command"],
          "additionalProperties": false
        }
        """);
}
