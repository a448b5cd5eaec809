using System.CommandLine;
using Protege.Cli.Hosting;
using Protege.Cli.Invocation;
using Protege.Cli.Printing;
using Protege.Engine.Inbound;
using Protege.Engine.Storage;
using Protege.Engine.Workspace;

namespace Protege.Cli.Commands;

internal static class SendCommand
{
    private const int LongestText = 1_000_000;

    public static Command Create()
    {
        Argument<string> text = new("text") { Description = "The message, or - to read it from standard input." };
        var persona = StoredWork.PersonaOption("The persona to write to. Default: the oldest.");
        Option<string> thread = new("--thread") { Description = "Continue this thread: its id or the start of it." };
        var (dev, json) = (GatewayCommand.DevOption(), Output.JsonOption());
        Command command = new(
            "send",
            "Write to a persona as its owner, and print the answer. Exits 2 when a call awaits approval.")
            {
                text,
                persona,
                thread,
                dev,
                json,
            };
        command.SetAction(async (parsed, _) =>
        {
            var body = ReadText(parsed.GetRequiredValue(text));
            var options = Composition.Options(parsed.GetValue(dev));
            using var context = options.Open(options.IsDev ? FirstRun.Prepare() : CurrentWorkspace.Paths());
            Output.Warnings(context.Settings.Warnings);
            var addressed = context.Settings.Personas.Require(parsed.GetValue(persona));
            LocalMessage message = new(RunSource.Chat, body)
            {
                ThreadId = parsed.GetValue(thread) is { } prefix
                    ? FindThread(context.Databases[addressed.PersonaId], prefix)
                    : null,
            };
            return await new Attendance(context, options, addressed, parsed.GetValue(json))
                .RunAsync(() => message.SubmitAsync(context, addressed));
        });
        return command;
    }

    private static string FindThread(Database database, string prefix) =>
        (prefix.Length == 0 ? [] : database.Read(tables => tables.Threads.WithPrefix(prefix))) switch
        {
            [var only] => only.Id,
            [] => throw new CommandException(
                $"The persona {database.PersonaId} has no thread \"{prefix}\". `protege runs list` shows thread ids."),
            _ => throw new CommandException($"\"{prefix}\" begins the id of more than one thread. Give more of it."),
        };

    private static string ReadText(string argument)
    {
        var text = argument;
        if (argument == "-")
        {
            var buffer = new byte[LongestText + 1];
            using var input = Console.OpenStandardInput();
            var length = input.ReadAtLeast(buffer, buffer.Length, throwOnEndOfStream: false);
            text = length <= LongestText
                ? TextFile.Decode(buffer.AsSpan(0, length))
                : throw new CommandException($"A message may have at most {LongestText} bytes.");
        }

        return string.IsNullOrWhiteSpace(text) ? throw new CommandException("The message is empty.") : text;
    }
}
