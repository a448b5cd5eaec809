using Protege.Cli.Printing;
using Protege.Engine.Gateway;
using Protege.Engine.Gateway.Control;
using Protege.Engine.Gateway.Local;
using Protege.Engine.Inbound;
using Protege.Engine.Queues;
using Protege.Engine.Storage;
using Protege.Engine.Workspace;

namespace Protege.Cli.Chat;

/// <summary>
/// Sees to the user's runs, a thread at a time and only while that thread can go on. A run that waits for an approval
/// or a provider therefore holds neither the workspace's lock nor another thread. Only the session's loop calls it.
/// </summary>
internal sealed class Attendant(EngineContext context, EngineOptions options) : IAsyncDisposable
{
    private static readonly TimeSpan AfterTrouble = TimeSpan.FromSeconds(10);
    private static readonly TimeSpan Unnoticed = TimeSpan.FromSeconds(1);

    // Taking the lock ends every stored wait. Two threads would take turns at a provider that is down, without a pause,
    // if the time of each one's next try were not kept here.
    private readonly Dictionary<(string PersonaId, string ThreadId), DateTimeOffset> _nextTry = [];
    private readonly Dictionary<string, LocalWork> _work = [];
    private readonly HashSet<(string PersonaId, string ThreadId)> _seen = [];
    private readonly SetBackDetector _clock = new(context.Time);
    private DateTimeOffset _restsUntil;
    private Shift? _shift;

    /// <summary>Take before <see cref="StepAsync"/>; another step is due when one of them completes.</summary>
    public IEnumerable<Task> Signals =>
        _shift is { } shift ? [shift.Done, context.Databases[shift.Thread.PersonaId].Changed.Next] : [];

    public void Follow(string personaId, string threadId) => _nextTry.TryAdd((personaId, threadId), default);

    /// <summary>Stores a message and queues its run, unless nobody could do it.</summary>
    /// <exception cref="WorkspaceException">
    /// No gateway runs, and the settings or an extension cannot be used.
    /// </exception>
    public async Task<Run> SendAsync(ThreadKey thread, string text, CancellationToken cancellation)
    {
        var persona = context.Settings.Personas.Require(thread.PersonaId);
        await EndTidyingAsync();
        if (_shift is null)
        {
            await WorkOf(persona).PrepareAsync(cancellation);
        }

        var run =
            await new LocalMessage(RunSource.Chat, text) { ThreadId = thread.ThreadId }.SubmitAsync(context, persona);
        (_nextTry[(persona.PersonaId, run.ThreadId)], _restsUntil) = (default, default);
        await ControlClient.WakeAsync(context.Settings.Paths, persona.PersonaId);
        return run;
    }

    public async Task<Notice> DecideAsync(string personaId, Approval approval, LocalDecision decision)
    {
        await EndTidyingAsync();
        var database = context.Databases[personaId];
        if (await decision.RecordAsync(context, database, approval) is { } tooLate)
        {
            return Notice.Trouble(tooLate);
        }

        var goesOn = await ControlClient.WakeAsync(context.Settings.Paths, personaId)
            || database.Read(tables => tables.Runs.Get(approval.RunId)) is { Source: RunSource.Chat };
        return new(decision.Describe(approval)
            + (goesOn ? "" : " No gateway is running: the run goes on with `protege gateway start`."));
    }

    /// <summary>Ends and begins attendance as the runs now stand.</summary>
    /// <exception cref="WorkspaceException">The last attendance could not work; it is tried again later.</exception>
    public async Task StepAsync()
    {
        if (_shift is { Done.IsCompleted: true })
        {
            await EndShiftAsync();
        }

        await FollowClockAsync();
        var ready = _nextTry.Keys.ToList().FindAll(CanGoOn);
        if (_shift is { } shift)
        {
            if (!ready.Contains(shift.Thread))
            {
                shift.Enough.TrySetResult();
            }

            // The next shift takes over the mail and the upkeep that are left.
            if (shift.IsTidying && ready.Count > 0)
            {
                await shift.Stop.CancelAsync();
            }
        }
        else if (ready is [var next, ..]
            && context.Now >= _restsUntil
            && context.Settings.Personas.ById(next.PersonaId) is { } persona)
        {
            _shift = new(next, WorkOf(persona));
        }
    }

    /// <summary>Lets a finished run's mail go out, and gives the id of a thread that is left unfinished.</summary>
    public async Task<string?> LeaveAsync(CancellationToken cancellation)
    {
        var ready = _nextTry.Keys.ToList().FindAll(CanGoOn);
        if (_shift is { } shift && !ready.Contains(shift.Thread))
        {
            shift.Enough.TrySetResult();
            if (await Task.WhenAny(shift.Done, Task.Delay(Unnoticed, context.Time, cancellation))
                is { IsCompletedSuccessfully: true }
                && !shift.Done.IsCompleted)
            {
                Output.Error("Finishing mail and memory upkeep. Ctrl+C leaves them for later.");
            }

            await shift.Done.WaitAsync(cancellation).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }

        return _nextTry.Keys.Select(thread => thread.ThreadId).FirstOrDefault();
    }

    public async ValueTask DisposeAsync()
    {
        try
        {
            await EndShiftAsync();
        }
        finally
        {
            foreach (var work in _work.Values)
            {
                await work.DisposeAsync();
            }
        }
    }

    // Between shifts no workers run here, so nobody else may be watching the clock.
    private async Task FollowClockAsync()
    {
        var wasSetBack = _clock.WasSetBack();
        foreach (var thread in _nextTry.Keys.ToList())
        {
            var isFromTheFuture = _seen.Add(thread) && FrontOf(thread)?.CreatedAt > context.Now;
            if (wasSetBack || isFromTheFuture)
            {
                (_nextTry[thread], _restsUntil) = (default, default);
                await context.Databases[thread.PersonaId].WriteAsync(
                    tables => ClockCorrection.Apply(tables, context.Now));
            }
        }
    }

    private Run? FrontOf((string PersonaId, string ThreadId) thread) =>
        context.Settings.Personas.ById(thread.PersonaId) is null
            ? null
            : context.Databases[thread.PersonaId].Read(
                tables => new InboxQuery(tables) is var query && query.HasUnfinishedChat(thread.ThreadId)
                    ? query.Front(thread.ThreadId)
                    : null);

    private bool CanGoOn((string PersonaId, string ThreadId) thread)
    {
        var front = FrontOf(thread);
        if (front is null)
        {
            _nextTry.Remove(thread);
            return false;
        }

        if (front.Status == RunStatus.Queued && front.DueAt > context.Now)
        {
            _nextTry[thread] = front.DueAt;
        }

        return front.Status == RunStatus.Running
            || (front.DueAt <= context.Now && (front.Error is null || _nextTry[thread] <= context.Now));
    }

    // Workers that are about to stop must not begin new work: they would have to cut a tool call short.
    private Task EndTidyingAsync() => _shift is { IsTidying: true } ? EndShiftAsync() : Task.CompletedTask;

    private async Task EndShiftAsync()
    {
        using var shift = _shift;
        _shift = null;
        if (shift is not null)
        {
            await shift.Stop.CancelAsync();
            await shift.Done.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            if (shift.Done.IsFaulted)
            {
                _restsUntil = context.Now + AfterTrouble;
                await shift.Done;
            }
        }
    }

    private LocalWork WorkOf(Persona persona) =>
        _work.TryGetValue(persona.PersonaId, out var work)
            ? work
            : _work[persona.PersonaId] = new(context, options, persona);

    private sealed class Shift : IDisposable
    {
        public Shift((string PersonaId, string ThreadId) thread, LocalWork work)
        {
            Thread = thread;
            Done = Task.Run(() => work.AttendAsync(thread.ThreadId, Enough.Task, Stop.Token));
        }

        public (string PersonaId, string ThreadId) Thread { get; }

        public TaskCompletionSource Enough { get; } = new(TaskCreationOptions.RunContinuationsAsynchronously);

        public CancellationTokenSource Stop { get; } = new();

        public Task Done { get; }

        public bool IsTidying => Enough.Task.IsCompleted;

        public void Dispose() => Stop.Dispose();
    }
}
