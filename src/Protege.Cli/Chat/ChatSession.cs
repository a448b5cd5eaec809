using Protege.Cli.Chat.Layout;
using Protege.Cli.Chat.Terminal;
using Protege.Engine.Gateway.Local;
using Protege.Engine.Queues;
using Protege.Engine.Storage;
using Protege.Engine.Workspace;

namespace Protege.Cli.Chat;

/// <summary>The loop: read what changed, draw, wait, act on the keys.</summary>
internal sealed class ChatSession(
    EngineContext context, ChatState state, Mailroom mailroom, Attendant attendant, Controls controls)
    : IAsyncDisposable
{
    // Windows has no signal for a resize, and nothing signals that a run's wait is over.
    private static readonly TimeSpan Tick = TimeSpan.FromMilliseconds(500);

    private readonly GatewayNews _news = new(context.Settings.Paths);
    private DateTimeOffset _polledAt;

    private TimeSpan PollInterval => TimeSpan.FromMilliseconds(context.Settings.System.Chat.PollIntervalMs);

    public async Task RunAsync(Screen screen, ChatView view, CancellationToken cancellation)
    {
        Keyboard keyboard = new(screen.Input, context.Time);
        List<Task> commits = [];
        while (!cancellation.IsCancellationRequested && !keyboard.HasEnded && !screen.IsLost)
        {
            Task[] events = [keyboard.Arrived.Next, screen.Changed.Next];
            while (keyboard.Next() is { } key)
            {
                var request = controls.Press(key);
                if (request == Request.Quit)
                {
                    return;
                }

                await ShowingTroubleAsync(() => DoAsync(request, screen, view, cancellation), cancellation);
            }

            var hasNews = commits.Exists(commit => commit.IsCompleted);
            commits = [_news.Heard.Next, .. attendant.Signals];
            await ShowingTroubleAsync(() => CatchUpAsync(hasNews), cancellation);
            await ShowingTroubleAsync(attendant.StepAsync, cancellation);
            commits.AddRange(attendant.Signals);
            screen.Draw(view.Frame);
            await Task.WhenAny([
                .. events,
                .. commits,
                Task.Delay(PollInterval < Tick ? PollInterval : Tick, context.Time, cancellation),
            ]);
        }
    }

    public ValueTask DisposeAsync() => _news.DisposeAsync();

    private async Task CatchUpAsync(bool hasNews)
    {
        var isPollDue = (context.Now - _polledAt).Duration() >= PollInterval;
        _polledAt = isPollDue ? context.Now : _polledAt;
        await _news.ListenAsync(state.Mode == Mode.Inbox ? null : state.Open.PersonaId, isPollDue);
        if (hasNews || isPollDue)
        {
            mailroom.LoadIfChanged();
        }

        if (state is
            {
                Mode: not Mode.Inbox,
                Page.Summary: { Status: RunStatus.Queued or RunStatus.Running or RunStatus.Waiting } open,
            })
        {
            attendant.Follow(state.Open.PersonaId, open.Id);
        }
    }

    private async Task DoAsync(Request request, Screen screen, ChatView view, CancellationToken cancellation)
    {
        switch (request)
        {
            case Request.None:
                return;
            case Request.Refresh:
                screen.Forget();
                break;
            case Request.Send:
                // The first message may have to wait for extensions to load.
                state.Notice = new("Sending…");
                screen.Draw(view.Frame);
                state.Sent((await attendant.SendAsync(state.Open, state.Draft.Text, cancellation)).ThreadId);
                state.Notice = null;
                break;
            case Request.Approve or Request.ApproveAll or Request.Deny when state.Review is { } review:
                var note = review.Reason.IsBlank ? null : review.Reason.Text.Trim();
                LocalDecision decision = new(request != Request.Deny, note, CoversRun: request == Request.ApproveAll);
                state.Notice = await attendant.DecideAsync(state.Open.PersonaId, review.Approval, decision);
                (state.Review, state.Mode) = (null, state.ThreadMode);
                break;
        }

        mailroom.Load();
    }

    private async Task ShowingTroubleAsync(Func<Task> work, CancellationToken cancellation)
    {
        try
        {
            await work();
        }
        catch (Exception expected)
            when (expected is WorkspaceException or StorageException or IOException or UnauthorizedAccessException
                || (expected is OperationCanceledException && cancellation.IsCancellationRequested))
        {
            state.Notice = Notice.Trouble(expected.Message);
        }
    }
}
