namespace Protege.Mail.Timing;

internal static class Doubling
{
    /// <summary>Doubles with each failure after the first.</summary>
    public static TimeSpan Wait(int failures, TimeSpan first, TimeSpan longest) =>
        TimeSpan.FromTicks((long)Math.Min(first.Ticks * Math.Pow(2, Math.Min(failures - 1, 62)), longest.Ticks));
}
