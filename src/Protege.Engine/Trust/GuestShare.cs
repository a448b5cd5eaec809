using Protege.Engine.Workspace;

namespace Protege.Engine.Trust;

/// <summary>Decides whether a guest's request fits the guests' part of the day's budget.</summary>
internal static class GuestShare
{
    private const int GuestsInShare = 5;

    // A request of this size may pass the share, as the last one may pass the budget. A larger one has to fit.
    private const long OrdinaryRequest = 4000;

    /// <summary>What a request that is under way counts for, until its true cost is known.</summary>
    public static long Reserved(long estimate) => Math.Max(0, estimate - OrdinaryRequest);

    /// <param name="byGuest">What this guest has spent or reserved today.</param>
    /// <param name="estimate">The tokens that the request will probably take.</param>
    public static Verdict Judge(BudgetSettings budget, long byGuest, long byAllGuests, long estimate)
    {
        if (budget.TokensPerDay is not { } day)
        {
            return new Verdict.Allow("There is no budget.");
        }

        var (share, needed) = (day * budget.GuestShare, Reserved(estimate));
        if (needed > share / GuestsInShare)
        {
            return new Verdict.Refuse(
                Ground.TooLarge,
                $"The request needs about {estimate} tokens, which is more than one guest may spend in a day.");
        }

        if (byGuest + needed >= share / GuestsInShare)
        {
            return new Verdict.Refuse(Ground.ShareSpent, "This guest has spent a fifth of budget.guest_share today.");
        }

        return byAllGuests + needed >= share
            ? new Verdict.Refuse(Ground.ShareSpent, "Guests have spent budget.guest_share of today's tokens.")
            : new Verdict.Allow("It fits the guests' share.");
    }
}
