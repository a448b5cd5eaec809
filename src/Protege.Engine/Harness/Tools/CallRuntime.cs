using System.Text.Json.Nodes;
using Protege.Engine.Actions;
using Protege.Engine.Trust;
using Protege.Engine.Workspace.Reading;
using Protege.Toolkit;

namespace Protege.Engine.Harness.Tools;

/// <summary>
/// The runtime actions of one tool call. Each passes the checks of the built-in tool that it stands behind.
/// </summary>
/// <param name="isApproved">A person approved the call, and with it the actions that carry it out.</param>
internal sealed class CallRuntime(ActiveRun run, MachineActions machine, Journal journal, bool isApproved)
    : IRuntime, IDisposable
{
    private readonly Lock _gate = new();
    private bool _ended;

    public async Task<JsonObject> InvokeAsync(string action, JsonObject payload, CancellationToken cancellation)
    {
        // The tool keeps its own object, and could change it between the check and the use.
        payload = payload.DeepClone().AsObject();
        var toolName =
            ToolOf(action) ?? throw new ToolException("unknown_action", $"There is no runtime action named {action}.");
        switch (CallRules.Judge(run.Situation, Deeds.Of(run, toolName, payload)))
        {
            case Verdict.Refuse refusal:
                throw refusal.AsFailure();

            // Half a call cannot be suspended, and making it again could repeat what it has done so far.
            case Verdict.Ask(var reason) when !isApproved:
                throw new ToolException(
                    "approval_required",
                    $"The action {action} was refused, because this call was not approved. "
                        + $"{reason} Call {toolName} itself, or have the operator list this tool under approvals.");
        }

        run.Log("gateway.runtime_action.invoking", ("action", action));
        ActionScope scope = new(run.Persona.PersonaId, AttachmentFolders, run.Run.IsGuest, run.Expose)
        {
            ThreadId = run.Run.ThreadId,
            Mark = run.Mark,
        };
        var result = action switch
        {
            "email.send" => WhileOpen(() =>
                new SendAction(run, journal)
                    .Invoke(payload, (path, limit) => machine.ReadForAttachment(path, scope, limit))),
            "email.search" => await WhileOpen(() => new SearchAction(run)).InvokeAsync(payload),
            _ => await WhileOpen(() => machine).InvokeAsync(action, payload, scope, cancellation),
        };
        run.Log("gateway.runtime_action.completed", ("action", action));
        return result;
    }

    public void Dispose()
    {
        lock (_gate)
        {
            _ended = true;
        }
    }

    private static string? ToolOf(string action) => action switch
    {
        "email.send" => ToolNames.SendEmail,
        "email.search" => "search_email",
        "file.read" => "read_file",
        "file.write" => "write_file",
        "file.edit" => "edit_file",
        "file.glob" => "glob",
        "file.search" => "search",
        "file.list" => "list_dir",
        "shell.exec" => "shell",
        "web.fetch" => "web_fetch",
        "web.search" => "web_search",
        _ => null,
    };

    private T WhileOpen<T>(Func<T> action)
    {
        lock (_gate)
        {
            return _ended
                ? throw new ToolException("call_ended", "The tool's call has ended; await actions before returning.")
                : action();
        }
    }

    private List<string> AttachmentFolders() =>
    [
        .. run.Thread.Visible(limit: 200, maxChars: 0)
            .Append(run.Message)
            .SelectMany(message => message.Facts.Attachments)
            .Select(attachment => Path.GetDirectoryName(run.Settings.Paths.Resolve(attachment.Path)))
            .OfType<string>()
            .Distinct(),
    ];
}
