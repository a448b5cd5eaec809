namespace Protege.Engine.Actions.Shell;

internal static class EntryChange
{
    /// <summary>
    /// False when it fails. .NET cannot name an entry that is not UTF-8, nor one too deep for a path.
    /// </summary>
    public static bool Try(Action change)
    {
        try
        {
            change();
            return true;
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            return false;
        }
    }
}
