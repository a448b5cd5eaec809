using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using Protege.Engine.Actions.Files;
using Protege.Engine.Actions.Reach;
using Protege.Engine.Actions.Shell;
using Protege.Engine.Actions.Web;
using Protege.Engine.Platform;
using Protege.Engine.Workspace;
using Protege.Toolkit;

namespace Protege.Engine.Actions;

/// <summary>
/// The <c>file.*</c>, <c>shell.exec</c> and <c>web.*</c> actions, within the bounds that the settings give at the
/// moment of the call. Whether a run may invoke an action at all is decided before it gets here. Use one for a
/// workspace.
/// </summary>
internal sealed class MachineActions(Func<WorkspaceSettings> settings, TimeProvider time)
{
    private readonly FileChanges _changes = new();
    private readonly ShellAction _shell = new(time);

    /// <exception cref="ToolException">The action is unknown, was refused or failed.</exception>
    public async Task<JsonObject> InvokeAsync(
        string action, JsonObject payload, ActionScope scope, CancellationToken cancellation)
    {
        cancellation.ThrowIfCancellationRequested();
        var input = new Payload(action, payload);
        var now = settings();
        try
        {
            return await (action switch
            {
                "file.read" => OnFiles(bounds => FileReading.Read(input, bounds, scope, cancellation)),
                "file.write" => OnFiles(bounds => _changes.Write(input, bounds)),
                "file.edit" => OnFiles(bounds => _changes.Edit(input, bounds)),
                "file.glob" => OnFiles(bounds => new FileListing(bounds, scope, Walk(bounds)).Glob(input)),
                "file.list" => OnFiles(bounds => new FileListing(bounds, scope, Walk(bounds)).List(input)),
                "file.search" => OnFiles(bounds => new FileSearch(bounds, scope, Walk(bounds)).Run(input)),
                "shell.exec" => _shell.RunAsync(input, now, scope, cancellation),
                "web.fetch" => new WebFetch(WebRoute.From(now, time), time).RunAsync(input, scope, cancellation),
                "web.search" => new WebSearch(now, time).RunAsync(input, scope, cancellation),
                _ => throw new ToolException("unknown_action", $"There is no runtime action \"{action}\"."),
            });
        }
        catch (Exception error) when (Explain(error, Subject(payload)) is { } failure)
        {
            throw failure;
        }

        Task<JsonObject> OnFiles(Func<Bounds, JsonObject> work) =>
            Task.Run(() => work(new Bounds(Confinement.From(now), scope)), cancellation);

        FileWalk Walk(Bounds bounds) => new(bounds, time, cancellation);
    }

    /// <summary>The content of a file to be mailed, under the same bounds as <c>file.read</c>.</summary>
    /// <exception cref="ToolException">
    /// The file is out of reach, missing, too large or not an ordinary file.
    /// </exception>
    public byte[] ReadForAttachment(string path, ActionScope scope, long maxBytes)
    {
        try
        {
            return Disk.ReadAll(new Bounds(Confinement.From(settings()), scope).Demand(path, Access.Read), maxBytes);
        }
        catch (Exception error) when (Explain(error, path) is { } failure)
        {
            throw failure;
        }
    }

    private static string Subject(JsonObject payload) =>
        (payload["path"] ?? payload["cwd"] ?? payload["workdir"]) is JsonValue value
            && value.TryGetValue(out string? path) ? TextCap.Cut(path, 300) : "The workspace";

    private static ToolException? Explain(Exception error, string path) => error switch
    {
        FileNotFoundException or DirectoryNotFoundException =>
            new("file_not_found", $"{path} does not exist. Relative paths start at the workspace."),
        UnauthorizedAccessException => new("access_denied", $"{path}: the system denies this user access."),
        PathTooLongException => new("invalid_input", $"{path}: the path, or a name in it, is too long."),
        IOException => new("io_error", $"{path}: {error.Message}"),
        RegexMatchTimeoutException => new("timeout", "The pattern took too long to match. Make it simpler."),
        _ => null,
    };
}
