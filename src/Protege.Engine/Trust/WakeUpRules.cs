using Protege.Engine.Storage;
using Protege.Engine.Workspace;

namespace Protege.Engine.Trust;

/// <summary>Decides who sees a wake-up, how many there may be, and whether one that is due may fire.</summary>
internal static class WakeUpRules
{
    // Each kind has room of its own, so that neither a guest nor a steered run can crowd out an owner's reminders.
    public const int MostForOwners = 100;
    public const int MostExposed = 50;
    public const int MostForGuests = 30;
    public const int MostForOneGuest = 3;
    public const int MostInRun = 10;
    public const int LongestChain = 10;
    public const int LongestGuestChain = 2;
    public const int FewestMinutesApart = 15;

    /// <summary>Anyone can claim an unproved address, so such a guest must also know the thread.</summary>
    public static bool CanSee(Run run, WakeUp wakeUp) => !run.IsGuest
        || (wakeUp.GuestKey == run.SenderKey && (run.IsAuthenticated || wakeUp.ThreadId == run.ThreadId));

    public static bool IsOwn(Run run, WakeUp wakeUp) => wakeUp.RunId == run.Id || (run.IsGuest && CanSee(run, wakeUp));

    /// <summary>
    /// The message by which a run's company is judged. A wake-up's prompt went to nobody, so its run is private unless
    /// the run that made it was still in company.
    /// </summary>
    public static StoredMessage InFrontOfCompany(StoredMessage message, WakeUp? wakeUp) =>
        wakeUp is null ? message : message with { Facts = message.Facts with { Cc = wakeUp.Company } };

    public static Verdict.Refuse? Objection(Deed.MakingWakeUp making)
    {
        var wakeUp = making.WakeUp;
        if (making.ShortestGap < TimeSpan.FromMinutes(FewestMinutesApart))
        {
            return Limit($"The times of a wake-up must be at least {FewestMinutesApart} minutes apart. Change cron.");
        }

        // Whether it fires would tell the guest who has written to the agent.
        if (wakeUp is { GuestKey: not null, UnlessReplyFrom: { } awaited } && !Addressing.Same(awaited, wakeUp.Sender))
        {
            return Limit("For a guest, unlessReplyFrom can only be the guest's own address.");
        }

        return ObjectionToChain(making) ?? ObjectionToNumber(making);
    }

    /// <summary>Why a wake-up may no longer fire. Its prompt may hold what only an owner may see.</summary>
    public static Verdict.Refuse? ObjectionToFiring(WorkspaceSettings settings, Run maker, StoredMessage asked) =>
        LaterStandings.Of(settings, maker, asked) switch
        {
            LaterStanding.Unchanged => null,
            LaterStanding.NowGuest => new(Ground.SenderNotAdmitted, "Whoever asked for it is no longer an owner."),
            _ => new(Ground.SenderNotAdmitted, "gateway_access no longer admits whoever asked for it."),
        };

    /// <summary>Takes the numbers of wake-ups that have fired in the last hour.</summary>
    public static bool IsWithinHourlyLimits(LimitSettings limits, long forSender, long inThread) =>
        forSender < limits.RunsPerSenderPerHour && inThread < limits.RunsPerThreadPerHour;

    private static Verdict.Refuse? ObjectionToChain(Deed.MakingWakeUp making)
    {
        var wakeUp = making.WakeUp;
        if (wakeUp.Depth > 1 && (wakeUp.Cron is not null || making.MadeByRun > 0))
        {
            return Limit("A wake-up's run may make only one further wake-up, and no recurring one.");
        }

        var longest = wakeUp.GuestKey is null ? LongestChain : LongestGuestChain;
        return wakeUp.Depth > longest
            ? Limit($"{longest} wake-ups have followed each other. Tell whoever asked; their answer can begin anew.")
            : null;
    }

    private static Verdict.Refuse? ObjectionToNumber(Deed.MakingWakeUp making)
    {
        var (wakeUp, pending) = (making.WakeUp, making.Pending);
        if (making.MadeByRun >= MostInRun)
        {
            return Limit($"One run may make at most {MostInRun} wake-ups. Join some, or use cron.");
        }

        if (wakeUp.GuestKey is not null)
        {
            return Full(MostForOneGuest, "for one guest", other => other.GuestKey == wakeUp.GuestKey)
                ?? Full(MostForGuests, "for all guests", other => other.GuestKey is not null);
        }

        return wakeUp.Mark.IsExposed
            ? Full(MostExposed, "from exposed runs", other => other is { GuestKey: null, Mark.IsExposed: true })
            : Full(MostForOwners, "for owners", other => !other.Mark.IsExposed);

        Verdict.Refuse? Full(int most, string kind, Func<WakeUp, bool> isOfKind) =>
            pending.Count(isOfKind) < most ? null
                : Limit($"At most {most} wake-ups may wait {kind}. Cancel one first.");
    }

    private static Verdict.Refuse Limit(string reason) => new(Ground.WakeUpLimit, reason);
}
