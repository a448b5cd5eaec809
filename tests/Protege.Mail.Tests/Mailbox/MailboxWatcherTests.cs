using Protege.Mail.Mailbox;

namespace Protege.Mail.Tests.Mailbox;

public sealed class MailboxWatcherTests : IAsyncDisposable
{
    private static readonly TimeSpan Minute = TimeSpan.FromMinutes(1), Day = TimeSpan.FromDays(1);

    private readonly WatchedMailbox box = new();

    public ValueTask DisposeAsync() => box.DisposeAsync();

    [Fact]
    public async Task New_mail_is_pushed_while_old_mail_and_all_flags_are_left_alone()
    {
        var old = box.Append("old");
        await box.StartAsync();

        var first = box.Append("first");
        await Eventually.True(() => box.Stored.Count == 1);
        var second = box.Append("second");
        await Eventually.True(() => box.Stored.Count == 2);

        Assert.Equal(["first", "second"], box.Offered);
        Assert.Equal([old, first, second], box.Server.MessageFiles);
    }

    [Fact]
    public async Task Mail_from_our_downtime_and_the_servers_is_delivered_once_in_order()
    {
        await box.StartAsync();
        await box.StopAsync();
        box.Append("one");
        box.Append("two");
        var watcher = await box.StartAsync();
        await Eventually.True(() => box.Stored.Count == 2);

        box.Server.Stop();
        await Eventually.True(() => !watcher.IsConnected);
        box.Append("three");
        box.Server.Restart();
        await box.PassTimeUntil(() => box.Stored.Count == 3);

        Assert.Equal(["one", "two", "three"], box.Offered);
        Assert.NotEmpty(box.Events(MailboxEventKind.Disconnected));
    }

    [Fact]
    public async Task Refused_oversized_and_unarchived_messages_are_skipped_for_good()
    {
        box.Account = box.Account with { MaxMessageBytes = 1000 };
        box.Answer = subject => subject == "refused" ? 550 : 250;
        await box.StartAsync();
        box.Append("refused");
        box.Append("huge", body: new string('x', 2000));
        box.Append("archived", age: 30 * Day);
        await Eventually.True(() => box.Events(MailboxEventKind.Skipped).Count == 3);

        await box.StopAsync();
        box.Append("fine");
        await box.StartAsync();
        await Eventually.True(() => box.Stored.Count == 1);

        Assert.Equal(["refused", "fine"], box.Offered);
        Assert.Contains(box.Events(MailboxEventKind.Skipped), each =>
            each.Reason.EndsWith("limit is 1000", StringComparison.Ordinal));
    }

    [Fact]
    public async Task A_deferred_message_keeps_its_place_for_a_second_try()
    {
        box.Answer = _ => box.Offered.Count == 1 ? 451 : 250;
        await box.StartAsync();
        box.Append("one");
        box.Append("two");

        await box.PassTimeUntil(() => box.Stored.Count == 2);

        Assert.Equal(["one", "one", "two"], box.Offered);
    }

    [Fact]
    public async Task A_message_that_keeps_failing_blocks_no_other_and_is_still_owed_after_a_restart()
    {
        box.Answer = subject => subject == "stuck" ? throw new InvalidOperationException("A bug.") : 250;
        await box.StartAsync();
        box.Append("stuck");
        box.Append("behind");
        await box.PassTimeUntil(() => box.Stored.Count == 1);
        await box.StopAsync();

        box.Answer = _ => 250;
        await box.StartAsync();
        await Eventually.True(() => box.Stored.Count == 2);

        Assert.Equal(["behind", "stuck"], box.Stored);
        Assert.Equal(0, box.ReadCursor()?.Waiting.Count);
    }

    [Fact]
    public async Task A_message_that_the_server_cannot_read_blocks_no_other_and_comes_when_it_can()
    {
        if (OperatingSystem.IsWindows())
        {
            Assert.Skip("Needs Unix file modes.");
            return;
        }

        await box.StartAsync();
        await box.StopAsync();
        var file = box.Append("unreadable");
        var mode = File.GetUnixFileMode(file);
        File.SetUnixFileMode(file, UnixFileMode.None);
        box.Append("behind");
        await box.StartAsync();
        await box.PassTimeUntil(() => box.Stored.Count == 1);

        File.SetUnixFileMode(file, mode);
        await box.PassTimeUntil(() => box.Stored.Count == 2);

        Assert.Equal(["behind", "unreadable"], box.Offered);
    }

    [Fact]
    public async Task A_storage_outage_moves_nothing_and_loses_nothing()
    {
        await box.StartAsync();
        var before = box.ReadCursor()?.ToString();
        box.StorageIsDown = true;
        box.Append("one");
        box.Append("two");
        await box.PassTimeUntil(() => box.Events(MailboxEventKind.Disconnected).Count >= 3);
        Assert.Equal(before, box.ReadCursor()?.ToString());

        box.StorageIsDown = false;
        await box.PassTimeUntil(() => box.Stored.Count == 2);

        Assert.Equal(["one", "two"], box.Stored.Order());
        Assert.Empty(box.Events(MailboxEventKind.Skipped));
    }

    [Fact]
    public async Task A_full_waiting_list_gives_a_message_up_only_after_five_days()
    {
        box.Answer = subject => subject == "fine" ? 250 : 451;
        await box.StartAsync(maxWaiting: 1);
        box.Append("first");
        box.Append("second");
        box.Append("fine");
        await box.PassTimeUntil(() => box.Offered.Count(subject => subject == "second") >= 3);
        Assert.Empty(box.Stored);

        box.Time.Advance(5 * Day);
        await box.PassTimeUntil(() => box.Stored.Count == 1);

        Assert.Contains(
            "failed for days", Assert.Single(box.Events(MailboxEventKind.Skipped)).Reason, StringComparison.Ordinal);
    }

    [Fact]
    public async Task A_waiting_message_that_is_deleted_is_forgotten()
    {
        box.Answer = _ => 451;
        await box.StartAsync();
        var file = box.Append("stuck");
        await box.PassTimeUntil(() => box.ReadCursor()?.Waiting.Count == 1);

        File.Delete(file);
        await box.PassTimeUntil(() => box.Events(MailboxEventKind.Skipped).Count == 1);

        Assert.Equal(0, box.ReadCursor()?.Waiting.Count);
    }

    [Fact]
    public async Task After_renumbering_recent_mail_is_offered_and_old_mail_is_not()
    {
        box.Append("from before the start", age: Minute);
        await box.StartAsync();
        await box.StopAsync();
        box.Append("long answered");
        box.Time.Advance(10 * Day);
        box.Append("just answered");
        await box.StartAsync();
        await Eventually.True(() => box.Stored.Count == 2);
        await box.StopAsync();

        box.Append("missed");
        box.Append("old, but stamped anew by a migration", writtenAgo: 300 * Day);
        box.Server.ResetUidValidity();
        await box.StartAsync();
        await Eventually.True(() => box.Stored.Count == 3);
        box.Append("afterwards");
        await Eventually.True(() => box.Stored.Count == 4);

        Assert.Equal(["long answered", "just answered", "just answered", "missed", "afterwards"], box.Offered);
    }

    [Fact]
    public async Task Renumbering_just_after_the_first_start_replays_nothing_though_the_servers_clock_is_behind()
    {
        box.Append("from before the start", age: 20 * Minute);
        await box.StartAsync();
        box.Server.Stop();
        box.Append("missed", age: 10 * Minute);

        box.Server.ResetUidValidity();
        await box.PassTimeUntil(() => box.Stored.Count == 1);

        Assert.Equal(["missed"], box.Offered);
    }
}
