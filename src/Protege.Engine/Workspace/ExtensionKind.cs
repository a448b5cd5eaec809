namespace Protege.Engine.Workspace;

internal enum ExtensionKind
{
    Provider,
    Tool,
    Hook,
    Resolver,
}

internal static class ExtensionKinds
{
    /// <summary>The kind's folder under <c>extensions/</c>, which is also its list's key in the manifest.</summary>
    public static string FolderName(this ExtensionKind kind) => kind switch
    {
        ExtensionKind.Provider => "providers",
        ExtensionKind.Tool => "tools",
        ExtensionKind.Hook => "hooks",
        _ => "resolvers",
    };
}
