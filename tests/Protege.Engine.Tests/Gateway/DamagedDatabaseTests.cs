using Microsoft.Data.Sqlite;
using Protege.Engine.Gateway.Control;
using Protege.Engine.Storage;
using Protege.Engine.Workspace;
using static Protege.Engine.Tests.Gateway.TestGateway;
using static Protege.Testing.Answer;

namespace Protege.Engine.Tests.Gateway;

/// <summary>The oldest persona is the one that breaks, so that a walk through all of them meets it first.</summary>
public sealed class DamagedDatabaseTests : IAsyncDisposable
{
    private const string HealthyAddress = "healthy@localhost";

    private readonly TestGateway _gateway = new();
    private readonly Persona _healthy;

    public DamagedDatabaseTests() => _healthy = new PersonaStore(_gateway.Paths).Create("Healthy", ["healthy"]);

    private string Id => _gateway.Persona.PersonaId;

    private string DatabaseFile => _gateway.Paths.Database(Id);

    private static TestMail ToHealthy => new() { EnvelopeTo = [HealthyAddress] };

    [Theory]
    [InlineData("header", "is damaged")]
    [InlineData("a page that only the daily check reads", "is damaged")]
    [InlineData("later release", "later release")]
    [InlineData("folder", "cannot be used")]
    public async Task The_others_are_served_and_the_admin_hears_through_one_of_them(string damage, string said)
    {
        _gateway.Inference(new { budget = new { tokens_per_day = 1_000_000 } });
        await FillAsync();
        Break(damage);

        await _gateway.StartAsync();

        var alert = await AlertAsync(1);
        Assert.Equal(_gateway.Running.Context.Settings.AddressOf(_healthy), alert.MailFrom);
        Assert.All([Id, said, "protege doctor"], part => Assert.Contains(part, alert.Message.TextBody));
        Assert.Equal(450, await _gateway.MailAsync());
        Assert.Equal(250, await _gateway.MailAsync(ToHealthy));
        await Eventually.True(() => _gateway.MailTo(Alice).Count == 2);
    }

    [Fact]
    public async Task The_admin_hears_once_a_day_through_restarts_and_the_log_has_one_line_a_start()
    {
        await FillAsync();
        Break("header");
        await _gateway.StartAsync();
        await AlertAsync(1);

        await _gateway.RestartAsync();
        for (var tries = 0; tries < 5; tries++)
        {
            Assert.Equal(450, await _gateway.MailAsync());
            await WakeAsync();
        }

        _gateway.Clock.Jump(TimeSpan.FromDays(1));
        await WakeAsync();
        await AlertAsync(2);
        Assert.Equal(
            2,
            _gateway.Running.Context.Databases[_healthy.PersonaId]
                .Read(tables => tables.Sql.Number($"SELECT count(*) FROM alerts")));
        await _gateway.StopAsync();
        var errors = _gateway.Folder.Read("tmp/logs/protege.log").Split('\n').Where(line => line.Contains("\"error\""));
        Assert.Equal(2, errors.Count());
        Assert.All(errors, line => Assert.Contains("gateway.database.unusable", line));
    }

    [Fact]
    public async Task Damage_during_a_run_frees_its_worker_and_the_run_ends_once_the_file_is_mended()
    {
        TaskCompletionSource release = new();
        await _gateway.Inference(new { max_concurrent_runs = 1 }).StartAsync(async turn =>
        {
            await release.Task;
            return turn.Results.Count == 0 ? Send(turn.Input.Contains("Caught") ? "Late" : "Prompt") : "Done.";
        });
        Assert.Equal(250, await _gateway.MailAsync(new("Caught")));
        await Eventually.True(() => _gateway.Runs is [{ Status: RunStatus.Running }]);
        var sound = await CloseAsync();
        BreakInUse();

        release.SetResult();

        await AlertAsync(1);
        Assert.Equal(250, await _gateway.MailAsync(ToHealthy));
        await Eventually.True(() => _gateway.MailTo(Alice).Count == 1);
        await MendAsync(sound);
        await _gateway.SettleAsync();
        Assert.Equal(["Prompt", "Late"], _gateway.MailTo(Alice).Select(mail => mail.Message.TextBody!.Trim()));
        Assert.Equal(250, await _gateway.MailAsync());
    }

    [Fact]
    public async Task A_message_to_both_is_deferred_for_the_damaged_one_alone()
    {
        await _gateway.StartAsync();
        await CloseAsync();
        BreakInUse();
        Assert.InRange(await _gateway.MailAsync(), 450, 451);

        using var client = await SmtpTalk.OpenAsync(_gateway.Running.Endpoint);
        Assert.Equal(450, await client.BeginAsync(Alice, HealthyAddress, Address));
        Assert.Equal(354, await client.SayAsync("DATA"));
        Assert.Equal(250, await client.SayAsync($"{new TestMail()}."));

        await Eventually.True(() => _gateway.MailTo(Alice).Count == 1);
    }

    [Fact]
    public async Task A_database_that_goes_missing_is_not_replaced_by_an_empty_one()
    {
        await _gateway.StartAsync();
        var sound = await CloseAsync();
        File.Delete(DatabaseFile);

        Assert.InRange(await _gateway.MailAsync(), 450, 451);

        Assert.Contains("the file is gone", (await AlertAsync(1)).Message.TextBody);
        Assert.False(File.Exists(DatabaseFile));
        await MendAsync(sound);
        Assert.Equal(250, await _gateway.MailAsync());
    }

    [Fact]
    public async Task The_others_schedules_and_memory_upkeep_go_on()
    {
        await _gateway.StartAsync();
        await _gateway.AskAsync();
        await _gateway.Running.Context.Databases[_healthy.PersonaId].WriteAsync(tables =>
        {
            tables.Threads.Touch("t", "<t@example.com>", Mark.None, _gateway.Clock.GetUtcNow());
            tables.Summaries.Save(_healthy.PersonaId, "t", "A summary", 1, _gateway.Clock.GetUtcNow());
        });
        await _gateway.StopAsync();
        Break("header");
        _gateway.Set(WorkspacePaths.ManifestFile, new { hooks = new[] { "active-memory-updater" } });
        foreach (var id in new[] { Id, _healthy.PersonaId })
        {
            _gateway.Folder.Write($"personas/{id}/responsibilities/tick.md", "---\nschedule: 0 * * * *\n---\nTick.");
        }

        await _gateway.StartAsync(Steps("Remembered."));

        await Eventually.True(() => TextFile.Read(_gateway.Paths.ActiveMemory(_healthy.PersonaId)) == "Remembered.\n");
        var healthy = _gateway.Running.Context.Databases[_healthy.PersonaId];
        await Eventually.True(() => healthy.Read(tables => tables.Schedules.All()).Count > 0);
        _gateway.Clock.Jump(TimeSpan.FromHours(1));
        _gateway.Inference(new { max_concurrent_runs = 3 });
        await Eventually.True(() => _gateway.Model.Turns.Any(turn => turn.Input.Contains("Tick.")));
    }

    [Fact]
    public async Task With_no_usable_database_the_start_fails_and_names_each()
    {
        await FillAsync();
        Break("header");
        Directory.CreateDirectory(_gateway.Paths.Database(_healthy.PersonaId));

        var error = await Assert.ThrowsAsync<StorageException>(() => _gateway.StartAsync());

        Assert.All([Id, _healthy.PersonaId], id => Assert.Contains($"Persona {id} is not served", error.Message));
    }

    [Fact]
    public async Task When_the_last_database_fails_the_log_says_that_nobody_could_be_told()
    {
        Directory.CreateDirectory(_gateway.Paths.Database(_healthy.PersonaId));
        await _gateway.StartAsync();
        await AlertAsync(1);
        await CloseAsync();
        BreakInUse();

        Assert.InRange(await _gateway.MailAsync(), 450, 451);

        await Eventually.True(() => _gateway.Events("gateway.alert.failed").Count > 0);
        Assert.Equal(Id, (string?)Assert.Single(_gateway.Events("gateway.alert.failed"))["personaId"]);
    }

    [Fact]
    public async Task Mail_stays_in_a_mailbox_until_the_file_is_mended()
    {
        using var server = Dovecot.Start();
        await using var gateway = MailboxTests.Using(server);
        var path = gateway.Paths.Database(gateway.Persona.PersonaId);
        await MailboxTests.StartAsync(gateway);
        var sound = await CloseAsync(gateway);
        DatabaseDamage.ToHeader(path);

        server.Append(new TestMail("Meanwhile").ToString());
        await Eventually.True(() => gateway.Events("gateway.alert.failed").Count > 0);
        await MendAsync(gateway, sound);

        await Eventually.True(() => gateway.MailTo(Alice).Count > 0);
        Assert.Contains("Meanwhile", Assert.Single(gateway.MailTo(Alice)).Text);
    }

    public ValueTask DisposeAsync() => _gateway.DisposeAsync();

    /// <summary>Has the gateway close the file, as it does when idle, and gives what it holds.</summary>
    private static async Task<byte[]> CloseAsync(TestGateway gateway)
    {
        var database = gateway.Database;
        await Eventually.True(() =>
        {
            // Only the last connection to close folds the log in, and that must be one which can write.
            database.Read(tables => tables.Threads.Latest(1));
            database.Rest();
            return !File.Exists($"{database.Path}-wal");
        });
        return await File.ReadAllBytesAsync(database.Path);
    }

    private static async Task MendAsync(TestGateway gateway, byte[] sound)
    {
        gateway.Database.Rest();
        await File.WriteAllBytesAsync(gateway.Folder["mended.db"], sound);
        File.Move(gateway.Folder["mended.db"], gateway.Database.Path, overwrite: true);
        Assert.True(await ControlClient.WakeAsync(gateway.Paths, gateway.Persona.PersonaId));
        await Eventually.True(() => gateway.Events("gateway.database.mended").Count == 1);
    }

    private Task<byte[]> CloseAsync() => CloseAsync(_gateway);

    private Task MendAsync(byte[] sound) => MendAsync(_gateway, sound);

    private async Task WakeAsync() => Assert.True(await ControlClient.WakeAsync(_gateway.Paths, Id));

    private async Task FillAsync()
    {
        await _gateway.StartAsync();
        await _gateway.AskAsync();
        await _gateway.StopAsync();
    }

    private async Task<SinkMail> AlertAsync(int number)
    {
        await Eventually.True(() => _gateway.MailTo(Admin).Count >= number);
        return _gateway.MailTo(Admin)[number - 1];
    }

    /// <summary>A worker may have opened the file again, and would not read its header a second time.</summary>
    private void BreakInUse()
    {
        Break("header");
        _gateway.Database.Rest();
    }

    private void Break(string damage)
    {
        if (damage == "header")
        {
            DatabaseDamage.ToHeader(DatabaseFile);
            return;
        }

        if (damage == "folder")
        {
            File.Delete(DatabaseFile);
            Directory.CreateDirectory(DatabaseFile);
            return;
        }

        using Sql sql = new(DatabaseFile, SqliteOpenMode.ReadWrite);
        if (damage == "later release")
        {
            sql.Execute($"INSERT INTO _protege_migrations VALUES ('9999_future.sql', '')");
            return;
        }

        DatabaseDamage.ToPage(
            DatabaseFile,
            sql.Number($"SELECT rootpage FROM sqlite_master WHERE name = 'run_turns'")!.Value,
            sql.Number($"PRAGMA page_size")!.Value);
    }
}
