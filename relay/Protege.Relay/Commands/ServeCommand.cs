using System.Runtime.InteropServices;
using Protege.Relay.Hosting;
using Protege.Relay.Logging;
using Protege.Relay.Settings;

namespace Protege.Relay.Commands;

internal static class ServeCommand
{
    /// <summary>Serves until SIGTERM or Ctrl+C. A second signal ends the process at once.</summary>
    public static async Task RunAsync(string folder, TextWriter output)
    {
        var settings = SettingsReader.Load(folder);
        var stop = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        using var terminate =
            PosixSignalRegistration.Create(PosixSignal.SIGTERM, signal => signal.Cancel = stop.TrySetResult());
        using var interrupt =
            PosixSignalRegistration.Create(PosixSignal.SIGINT, signal => signal.Cancel = stop.TrySetResult());
        var inColour = !Console.IsOutputRedirected
            && string.IsNullOrEmpty(Environment.GetEnvironmentVariable("NO_COLOR"));
        var theme = settings.Logging.Pretty ? LogTheme.Load(settings.Logging.ThemePath, inColour) : null;
        await using var log = new RelayLog(output, theme, TimeProvider.System);
        await using (await RelayServer.StartAsync(settings, log, TimeProvider.System, CancellationToken.None))
        {
            await stop.Task;
        }

        log.Info("relay.stopped");
    }
}
