namespace Protege.Mail.Mailbox;

internal static class Backoff
{
    /// <summary>Doubles with each failure after the first.</summary>
    public static TimeSpan After(int failures, TimeSpan first, TimeSpan longest) =>
        TimeSpan.FromSeconds(Math.Min(first.TotalSeconds * Math.Pow(2, failures - 1), longest.TotalSeconds));
}
