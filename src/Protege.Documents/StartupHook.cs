using Protege.Documents;

/// <summary>
/// Where the process that <see cref="DocumentProcess"/> starts begins and ends. The runtime looks for this name,
/// outside any namespace.
/// </summary>
internal static class StartupHook
{
    public static void Initialize() => Environment.Exit(DocumentProcess.Serve());
}
