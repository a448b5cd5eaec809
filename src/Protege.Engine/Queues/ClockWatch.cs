using Protege.Engine.Storage;

namespace Protege.Engine.Queues;

/// <summary>Applies the <see cref="ClockCorrection"/> to every database when the clock is set back.</summary>
internal sealed class ClockWatch(EngineContext context)
{
    // A worker that read the old time just before the change may commit a wait just after the first correction.
    private const int Rounds = 2;

    // .NET has no event for a change of the clock on Linux.
    private static readonly TimeSpan LookEvery = TimeSpan.FromSeconds(5);

    private readonly SetBackDetector _detector = new(context.Time);
    private readonly Pulse _noticed = new();
    private bool _isSetBack;

    /// <summary>Raised after each round of corrections, for those who keep due times in memory.</summary>
    public event Action? Corrected;

    /// <summary>Looks now, as when a commit may have stored a time. It costs two readings of the clock.</summary>
    public void Look()
    {
        if (_detector.WasSetBack())
        {
            Volatile.Write(ref _isSetBack, true);
            _noticed.Raise();
        }
    }

    public async Task RunAsync(CancellationToken cancellation)
    {
        var roundsOwed = 0;
        while (!cancellation.IsCancellationRequested)
        {
            Look();
            var noticed = _noticed.Next;
            if (Interlocked.Exchange(ref _isSetBack, false))
            {
                roundsOwed = Rounds;
                context.Log.Info("gateway.clock.set_back");
            }

            if (roundsOwed > 0 && await TryCorrectAsync())
            {
                roundsOwed--;
            }

            await Pulse.WaitAsync(noticed, LookEvery, context.Time, cancellation);
        }
    }

    private async Task<bool> TryCorrectAsync()
    {
        var isDone = true;
        foreach (var database in context.Databases.Existing(context.Settings.Personas))
        {
            isDone &= await context.TryWriteAsync(database, tables => ClockCorrection.Apply(tables, context.Now));
        }

        Corrected?.Invoke();
        return isDone;
    }
}
