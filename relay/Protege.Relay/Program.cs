using Protege.Relay.Commands;

namespace Protege.Relay;

internal static class Program
{
    private static Task<int> Main(string[] args) => RelayCommand.RunAsync(args, Console.Out, Console.Error);
}
