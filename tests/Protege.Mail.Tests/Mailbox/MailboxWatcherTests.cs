using Protege.Mail.Mailbox;

namespace Protege.Mail.Tests.Mailbox;

public sealed class MailboxWatcherTests : IAsyncDisposable
{
    private static readonly TimeSpan Minute = TimeSpan.FromMinutes(1), Day = TimeSpan.FromDays(1);

    private readonly WatchedMailbox _box = new();

    public ValueTask DisposeAsync() => _box.DisposeAsync();

    [Fact]
    public async Task New_mail_is_pushed_while_old_mail_and_all_flags_are_left_alone()
    {
        var old = _box.Append("old");
        await _box.StartAsync();

        var first = _box.Append("first");
        await Eventually.True(() => _box.Stored.Count == 1);
        var second = _box.Append("second");
        await Eventually.True(() => _box.Stored.Count == 2);

        Assert.Equal(["first", "second"], _box.Offered);
        Assert.Equal([old, first, second], _box.Server.MessageFiles);
    }

    [Fact]
    public async Task Mail_from_our_downtime_and_the_servers_is_delivered_once_in_order()
    {
        await _box.StartAsync();
        await _box.StopAsync();
        _box.Append("one");
        _box.Append("two");
        var watcher = await _box.StartAsync();
        await Eventually.True(() => _box.Stored.Count == 2);

        _box.Server.Stop();
        await Eventually.True(() => !watcher.IsConnected);
        _box.Append("three");
        _box.Server.Restart();
        await _box.PassTimeUntil(() => _box.Stored.Count == 3);

        Assert.Equal(["one", "two", "three"], _box.Offered);
        Assert.NotEmpty(_box.Events(MailboxEventKind.Disconnected));
    }

    [Fact]
    public async Task Refused_oversized_and_unarchived_messages_are_skipped_for_good()
    {
        _box.Account = _box.Account with { MaxMessageBytes = 1000 };
        _box.Answer = subject => subject == "refused" ? 550 : 250;
        await _box.StartAsync();
        _box.Append("refused");
        _box.Append("huge", body: new string('x', 2000));
        _box.Append("archived", age: 30 * Day);
        await Eventually.True(() => _box.Events(MailboxEventKind.Skipped).Count == 3);

        await _box.StopAsync();
        _box.Append("fine");
        await _box.StartAsync();
        await Eventually.True(() => _box.Stored.Count == 1);

        Assert.Equal(["refused", "fine"], _box.Offered);
        Assert.Contains(_box.Events(MailboxEventKind.Skipped), each =>
            each.Reason.EndsWith("limit is 1000", StringComparison.Ordinal));
    }

    [Fact]
    public async Task A_deferred_message_keeps_its_place_for_a_second_try()
    {
        _box.Answer = _ => _box.Offered.Count == 1 ? 451 : 250;
        await _box.StartAsync();
        _box.Append("one");
        _box.Append("two");

        await _box.PassTimeUntil(() => _box.Stored.Count == 2);

        Assert.Equal(["one", "one", "two"], _box.Offered);
    }

    [Fact]
    public async Task A_message_that_keeps_failing_blocks_no_other_and_is_still_owed_after_a_restart()
    {
        _box.Answer = subject => subject == "stuck" ? throw new InvalidOperationException("A bug.") : 250;
        await _box.StartAsync();
        _box.Append("stuck");
        _box.Append("behind");
        await _box.PassTimeUntil(() => _box.Stored.Count == 1);
        await _box.StopAsync();

        _box.Answer = _ => 250;
        await _box.StartAsync();
        await Eventually.True(() => _box.Stored.Count == 2);

        Assert.Equal(["behind", "stuck"], _box.Stored);
        Assert.Equal(0, _box.ReadCursor()?.Waiting.Count);
    }

    [Fact]
    public async Task A_message_that_the_server_cannot_read_blocks_no_other_and_comes_when_it_can()
    {
        if (OperatingSystem.IsWindows())
        {
            Assert.Skip("Needs Unix file modes.");
            return;
        }

        await _box.StartAsync();
        await _box.StopAsync();
        var file = _box.Append("unreadable");
        var mode = File.GetUnixFileMode(file);
        File.SetUnixFileMode(file, UnixFileMode.None);
        _box.Append("behind");
        await _box.StartAsync();
        await _box.PassTimeUntil(() => _box.Stored.Count == 1);

        File.SetUnixFileMode(file, mode);
        await _box.PassTimeUntil(() => _box.Stored.Count == 2);

        Assert.Equal(["behind", "unreadable"], _box.Offered);
    }

    [Fact]
    public async Task A_storage_outage_moves_nothing_and_loses_nothing()
    {
        await _box.StartAsync();
        var before = _box.ReadCursor()?.ToString();
        _box.StorageIsDown = true;
        _box.Append("one");
        _box.Append("two");
        await _box.PassTimeUntil(() => _box.Events(MailboxEventKind.Disconnected).Count >= 3);
        Assert.Equal(before, _box.ReadCursor()?.ToString());

        _box.StorageIsDown = false;
        await _box.PassTimeUntil(() => _box.Stored.Count == 2);

        Assert.Equal(["one", "two"], _box.Stored.Order());
        Assert.Empty(_box.Events(MailboxEventKind.Skipped));
    }

    [Fact]
    public async Task A_full_waiting_list_gives_a_message_up_only_after_five_days()
    {
        _box.Answer = subject => subject == "fine" ? 250 : 451;
        await _box.StartAsync(maxWaiting: 1);
        _box.Append("first");
        _box.Append("second");
        _box.Append("fine");
        await _box.PassTimeUntil(() => _box.Offered.Count(subject => subject == "second") >= 3);
        Assert.Empty(_box.Stored);

        _box.Time.Advance(5 * Day);
        await _box.PassTimeUntil(() => _box.Stored.Count == 1);

        Assert.Contains(
            "failed for days", Assert.Single(_box.Events(MailboxEventKind.Skipped)).Reason, StringComparison.Ordinal);
    }

    [Fact]
    public async Task A_waiting_message_that_is_deleted_is_forgotten()
    {
        _box.Answer = _ => 451;
        await _box.StartAsync();
        var file = _box.Append("stuck");
        await _box.PassTimeUntil(() => _box.ReadCursor()?.Waiting.Count == 1);

        File.Delete(file);
        await _box.PassTimeUntil(() => _box.Events(MailboxEventKind.Skipped).Count == 1);

        Assert.Equal(0, _box.ReadCursor()?.Waiting.Count);
    }

    [Fact]
    public async Task After_renumbering_recent_mail_is_offered_and_old_mail_is_not()
    {
        _box.Append("from before the start", age: Minute);
        await _box.StartAsync();
        await _box.StopAsync();
        _box.Append("long answered");
        _box.Time.Advance(10 * Day);
        _box.Append("just answered");
        await _box.StartAsync();
        await Eventually.True(() => _box.Stored.Count == 2);
        await _box.StopAsync();

        _box.Append("missed");
        _box.Append("old, but stamped anew by a migration", writtenAgo: 300 * Day);
        _box.Server.ResetUidValidity();
        await _box.StartAsync();
        await Eventually.True(() => _box.Stored.Count == 3);
        _box.Append("afterwards");
        await Eventually.True(() => _box.Stored.Count == 4);

        Assert.Equal(["long answered", "just answered", "just answered", "missed", "afterwards"], _box.Offered);
    }

    [Fact]
    public async Task Renumbering_just_after_the_first_start_replays_nothing_though_the_servers_clock_is_behind()
    {
        _box.Append("from before the start", age: 20 * Minute);
        await _box.StartAsync();
        _box.Server.Stop();
        _box.Append("missed", age: 10 * Minute);

        _box.Server.ResetUidValidity();
        await _box.PassTimeUntil(() => _box.Stored.Count == 1);

        Assert.Equal(["missed"], _box.Offered);
    }
}
