using System.Text.Json;
using System.Text.Json.Nodes;
using Protege.Engine.Actions;
using Protege.Engine.Storage;
using Protege.Engine.Trust;
using Protege.Toolkit;

namespace Protege.Engine.Tests.Actions.Marks;

/// <summary>A run of one thread, which remembers what it has been exposed to.</summary>
internal sealed class Caller(Machine machine, string thread, Mark mark, bool isContained)
{
    public const string Origin = "a web page at example.com";

    public Mark Seen { get; private set; } = Mark.None;

    public string Folder => MachineActions.ThreadFolder(thread);

    public ActionScope Scope => machine.Scope with
    {
        Expose = later => Seen = Seen.With(later),
        ThreadId = thread,
        Mark = mark,
        IsContained = isContained,
    };

    public static Caller Clean(Machine machine) => new(machine, "clean", Mark.None, isContained: false);

    public static Caller Approved(Machine machine, string thread = "one") =>
        new(machine, thread, Mark.ForeignText(Origin), isContained: false);

    public static Caller Contained(Machine machine, string thread = "one") =>
        new(machine, thread, Mark.ForeignText(Origin), isContained: true);

    /// <summary>All that the model would be told, of a failure too.</summary>
    public async Task<string> Do(string action, object payload)
    {
        try
        {
            var result = await machine.Actions.InvokeAsync(
                action, Json(payload), Scope, TestContext.Current.CancellationToken);
            return string.Join('\n', result.Select(field => $"{field.Key}={field.Value}"));
        }
        catch (ToolException failure)
        {
            return $"{failure.Code}: {failure.Message}";
        }
    }

    public Task<string> Write(string path, string content) => Do("file.write", new { path, content });

    public Task<string> Shell(string command) => Do("shell.exec", new { command });

    public WriteTarget TargetAt(string path) =>
        Assert.IsType<Deed.Writing>(Foresee("file.write", new { path, content = "" })).Target;

    public Deed.Command Command(bool markedFiles = false, bool writesElsewhere = false) =>
        Assert.IsType<Deed.Command>(Foresee("shell.exec", new { command = "true", markedFiles, writesElsewhere }));

    public Deed Foresee(string action, object payload) => machine.Actions.Foresee("tool", action, Json(payload), Scope);

    private static JsonObject Json(object payload) =>
        Assert.IsType<JsonObject>(JsonSerializer.SerializeToNode(payload));
}
