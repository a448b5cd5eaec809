using System.CommandLine;
using Protege.Engine.Extensions.CSharp;

namespace Protege.Cli.Commands;

/// <summary>What the program runs as its own child to compile C# drop-ins.</summary>
internal static class CompileExtensionsCommand
{
    public static Command Create()
    {
        var command = new Command(SourceDropIns.CompilerCommand) { Hidden = true };
        command.SetAction((_, cancellation) =>
            Compiler.ServeAsync(Console.OpenStandardInput(), Console.OpenStandardOutput(), cancellation));
        return command;
    }
}
