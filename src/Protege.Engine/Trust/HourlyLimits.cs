using Protege.Engine.Storage;
using Protege.Engine.Workspace;

namespace Protege.Engine.Trust;

/// <summary>Decides whether a sender or a thread has had its share of the last hour.</summary>
internal static class HourlyLimits
{
    // A sender can choose any number of addresses.
    private const long SendersInAll = 5;

    /// <summary>For a message that would be stored and start no run.</summary>
    public static Verdict ForRunlessMail(LimitSettings limits, RunlessMail mail, long fromSender, long fromNonOwners)
    {
        var most = limits.StoredPerSenderPerHour;
        return fromSender >= most || (!mail.IsOwner && fromNonOwners >= most * SendersInAll)
            ? new Verdict.Refuse(Ground.TooMuchMail, "Too much mail that needs no answer has come in; try again later")
            : new Verdict.Allow("It is within the hourly limit.");
    }

    public static Verdict ForSender(LimitSettings limits, string sender, long runs) =>
        runs < limits.RunsPerSenderPerHour
            ? new Verdict.Allow("The sender is within the hourly limit.")
            : new Verdict.Ask(
                $"{Alert.Quote(sender)} is over limits.runs_per_sender_per_hour ({limits.RunsPerSenderPerHour}).");

    public static Verdict ForThread(LimitSettings limits, string subject, long runs) =>
        runs < limits.RunsPerThreadPerHour
            ? new Verdict.Allow("The thread is within the hourly limit.")
            : new Verdict.Ask(
                $"The thread \"{Alert.Quote(subject)}\" is over limits.runs_per_thread_per_hour ({limits.RunsPerThreadPerHour}).");
}
