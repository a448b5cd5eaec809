using System.Globalization;
using System.Text;
using Protege.Builtins.Tools.JavaScript;

/// <summary>
/// The entry point of the child that <see cref="ScriptProcess"/> starts. The runtime calls it before <c>Main</c>, so it
/// works in whichever program holds this assembly, and looks for it by this name outside any namespace.
/// </summary>
internal static class StartupHook
{
    private const int StackBytes = 16 << 20;

    public static void Initialize()
    {
        var limit = int.Parse(
            Environment.GetEnvironmentVariable(ScriptProcess.TimeLimitVariable) ?? "0", CultureInfo.InvariantCulture);
        using var input = new StreamReader(Console.OpenStandardInput(), Encoding.UTF8);
        var code = input.ReadToEnd();
        var answer = "";
        var script = new Thread(() => answer = Script.Run(code).ToJsonString(), StackBytes) { IsBackground = true };
        script.Start();

        // Keeping the time here ends a runaway script even when the gateway has been killed.
        if (!script.Join(limit))
        {
            Environment.Exit(ScriptProcess.TimedOutExitCode);
        }

        using var output = Console.OpenStandardOutput();
        output.Write(Encoding.UTF8.GetBytes(answer));
        Environment.Exit(0);
    }
}
