using Protege.Relay.Commands;

return await RelayCommand.RunAsync(args, Console.Out, Console.Error);
