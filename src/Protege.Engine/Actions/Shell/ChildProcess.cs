using System.ComponentModel;
using System.Diagnostics;
using System.Text;
using Protege.Engine.Platform;

namespace Protege.Engine.Actions.Shell;

/// <summary>Runs a program until it and all that share its output have ended, or kills them all.</summary>
internal static class ChildProcess
{
    private static readonly TimeSpan LastWords = TimeSpan.FromSeconds(2);

    // Linux sends the signal behind bubblewrap's --die-with-parent when the thread that started the child ends, and
    // an idle pool thread ends after some seconds. So each child has a thread that lasts as long as it does.
    public static Task<CommandOutcome> RunAsync(
        ProcessStartInfo start, Command command, TimeProvider time, CancellationToken cancellation) =>
        Task.Factory.StartNew(
            () => Run(start, command, time, cancellation),
            cancellation,
            TaskCreationOptions.LongRunning,
            TaskScheduler.Default);

    private static CommandOutcome Run(
        ProcessStartInfo start, Command command, TimeProvider time, CancellationToken cancellation)
    {
        using var deadline = new CancellationTokenSource(command.Timeout, time);
        using var stop = CancellationTokenSource.CreateLinkedTokenSource(cancellation, deadline.Token);
        using var abandon = new CancellationTokenSource();
        using var child = new Process { StartInfo = Prepare(start, command) };
        child.Start();
        child.StandardInput.Close();
        var stdout = new CappedOutput(child.StandardOutput, command.MaxChars, abandon.Token);
        var stderr = new CappedOutput(child.StandardError, command.MaxChars, abandon.Token);
        var ended = Task.WhenAll(stdout.Ended, stderr.Ended, child.WaitForExitAsync(abandon.Token));
        try
        {
            ended.Wait(stop.Token);
            return new CommandOutcome(child.ExitCode, stdout.Text, stderr.Text);
        }
        catch (OperationCanceledException)
        {
            KillAll(child);

            // A process that left both the tree and the group may hold the pipes for ever.
            Task.WaitAny([ended], LastWords);
            cancellation.ThrowIfCancellationRequested();
            return new CommandOutcome(null, stdout.Text, stderr.Text);
        }
        finally
        {
            abandon.Cancel();
        }
    }

    private static ProcessStartInfo Prepare(ProcessStartInfo start, Command command)
    {
        start.RedirectStandardInput = start.RedirectStandardOutput = start.RedirectStandardError = true;
        start.CreateNoWindow = true;
        if (!OperatingSystem.IsWindows())
        {
            start.StandardOutputEncoding = start.StandardErrorEncoding = Encoding.UTF8;
        }

        start.Environment.Clear();
        foreach (var (name, value) in command.Environment)
        {
            start.Environment[name] = value;
        }

        return start;
    }

    // The tree holds the descendants that began a group of their own; the group holds those whose parent has gone.
    private static void KillAll(Process child)
    {
        try
        {
            child.Kill(entireProcessTree: true);
        }
        catch (Exception error) when (error is AggregateException or Win32Exception)
        {
            // Some descendant runs as another user. The others have been killed.
            Debug.WriteLine(error.Message);
        }

        if (!OperatingSystem.IsWindows())
        {
            Posix.KillGroup(child.Id);
        }
    }
}
