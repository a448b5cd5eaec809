using Protege.Engine.Queues;
using Protege.Engine.Storage;

namespace Protege.Engine.Harness.Models;

/// <summary>Counts the workspace's tokens against <c>budget.tokens_per_day</c>.</summary>
internal sealed class TokenBudget(EngineContext context)
{
    private readonly Lock _gate = new();
    private DateTimeOffset _day;
    private DateTimeOffset _toldOn;
    private long _spent;

    public GuestBudget Guests { get; } = new(context);

    /// <summary>When requests may go on; null when they may now.</summary>
    public DateTimeOffset? SpentUntil()
    {
        lock (_gate)
        {
            var today = Today();
            return _spent >= context.Settings.Inference.Budget.TokensPerDay ? today.AddDays(1) : null;
        }
    }

    /// <summary>Counts a request, and returns the write that stores the count.</summary>
    public Action<Tables> Spend(string sender, ModelReply reply)
    {
        lock (_gate)
        {
            var today = Today();
            context.Metrics.TokensUsed(reply.InputTokens, reply.OutputTokens);
            _spent += reply.InputTokens + reply.OutputTokens;
            return tables => tables.Usage.Add(sender, reply.InputTokens, reply.OutputTokens, today);
        }
    }

    /// <summary>The alert for the admin, the first time that anyone asks today.</summary>
    public Alert? TakeAlert()
    {
        lock (_gate)
        {
            var today = Today();
            (var told, _toldOn) = (_toldOn == today, today);
            return told ? null : new(
                AlertTitle.BudgetSpent,
                $"{_spent} tokens were used today, and budget.tokens_per_day in configs/inference.json is "
                + $"{context.Settings.Inference.Budget.TokensPerDay}. Mail is still accepted; "
                + "its runs go on at 00:00 UTC, or when you raise the budget.",
                context.Now,
                $"budget:{UsageTable.DayOf(today)}");
        }
    }

    /// <summary>Forgets the count, since another process or a mended database may add to it.</summary>
    public void Recount()
    {
        Guests.Recount();
        lock (_gate)
        {
            _day = default;
        }
    }

    private DateTimeOffset Today()
    {
        DateTimeOffset today = new(context.Now.UtcDateTime.Date, TimeSpan.Zero);
        if (today != _day)
        {
            _spent = context.Databases.ReadEach(context.Settings.Personas, tables => tables.Usage.TokensOn(today))
                .Sum(each => each.Result);
            _day = today;
        }

        return today;
    }
}
