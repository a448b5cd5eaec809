using Protege.Engine.Workspace;

namespace Protege.Engine.Trust;

/// <summary>Decides whether a sender or a thread has had its share of the last hour.</summary>
internal static class HourlyLimits
{
    public static Verdict ForSender(LimitSettings limits, string sender, long runs) =>
        runs < limits.RunsPerSenderPerHour
            ? new Verdict.Allow("The sender is within the hourly limit.")
            : new Verdict.Ask($"{sender} is over limits.runs_per_sender_per_hour ({limits.RunsPerSenderPerHour}).");

    public static Verdict ForThread(LimitSettings limits, string subject, long runs) =>
        runs < limits.RunsPerThreadPerHour
            ? new Verdict.Allow("The thread is within the hourly limit.")
            : new Verdict.Ask(
                $"The thread \"{subject}\" is over limits.runs_per_thread_per_hour ({limits.RunsPerThreadPerHour}).");
}
