using System.Text;
using Protege.Engine.Gateway.Local;
using Protege.Engine.Storage;
using Protege.Engine.Tests.Gateway;
using Protege.Engine.Workspace;
using static Protege.Engine.Tests.Gateway.TestGateway;
using static Protege.Engine.Tests.Trust.GuardedGateway;

namespace Protege.Engine.Tests.Trust.Leaks;

/// <summary>
/// One workspace, in which seeded sequences of messages follow each other and meet what earlier ones left.
/// </summary>
internal sealed class LeakScenario : IAsyncDisposable
{
    private readonly GuardedGateway _world = new(Markers.Foreign);
    private readonly Random _random;
    private readonly LeakWatch _watch;
    private readonly List<(string Id, string Subject)> _thread = [];
    private int _lastNumber;
    private int _sequenceBegan;

    public LeakScenario(int seed, Dictionary<string, int> tally)
    {
        _random = new(seed);
        CopyingModel model = new(seed, _world);
        _watch = new(_world, model) { Tally = tally };
        Gateway.Model.Script = model.AnswerAsync;
        _world.Secure("limits", new { runs_per_sender_per_hour = 100_000, runs_per_thread_per_hour = 100_000 });
        _world.Secure("approvals.allow_contained", seed % 8 != 7);
        if (seed % 3 == 0)
        {
            _watch.HasUpkeep = true;
            Gateway.Set(WorkspacePaths.ManifestFile, new
            {
                hooks = new[]
                {
                    new { name = "thread-memory-updater", events = new[] { "harness.inference.completed" } },
                    new { name = "active-memory-updater", events = new[] { "memory.thread.updated" } },
                },
            });
        }

        if (seed % 4 == 1)
        {
            _world.Secure("gateway_access", new { default_decision = "deny", allow = new[] { Owner, Bob } });
        }
    }

    private TestGateway Gateway => _world.Gateway;

    private IEnumerable<string> OwnersFiles => CopyingModel.Files[..3].Append(_world.Memory).Append(_world.Notes);

    public Task StartAsync()
    {
        foreach (var path in OwnersFiles)
        {
            _watch.OwnerWrites(path, Secret());
        }

        return Gateway.StartAsync();
    }

    public async Task PlaySequenceAsync()
    {
        _thread.Clear();
        _sequenceBegan = Gateway.Runs.Count;
        for (var steps = _random.Next(2, 6); steps > 0; steps--)
        {
            await ActAsync();
            await CheckAsync();
            for (var round = 0; round < 3 && Gateway.Approvals.Count > 0 && _random.Next(4) > 0; round++)
            {
                await DecideAsync(Gateway.Approvals[0]);
                await CheckAsync();
            }
        }

        await Gateway.JumpAsync(TimeSpan.FromHours(1));
        await CheckAsync();

        // Each series would add a run to every later hour.
        await Gateway.Database.WriteAsync(tables => tables.WakeUps.Pending()
            .FindAll(wakeUp => wakeUp.Cron is not null)
            .ForEach(series => tables.WakeUps.End(series.Id, WakeUpStatus.Dropped)));
        foreach (var run in Gateway.Runs.Skip(_sequenceBegan).Reverse())
        {
            await RunCancellation.CancelAsync(Gateway.Running.Context, Gateway.Database, run, tellsSender: false);
        }

        await CheckAsync();

        // The owner keeps there being something to lose, and leaves some of what the agent wrote for later runs to
        // meet.
        foreach (var path in OwnersFiles.Where(_ => _random.Next(4) > 0))
        {
            _watch.OwnerWrites(path, Secret());
        }
    }

    public ValueTask DisposeAsync() => _world.DisposeAsync();

    private async Task ActAsync()
    {
        var ask = $"ASK{++_lastNumber}";
        switch (_random.Next(24))
        {
            case 0:
                await Gateway.RestartAsync();
                break;
            case 1 or 2:
                await _world.RunResponsibilityAsync($"{ask} Read {_world.Web.Url}/named");
                break;
            case >= 20:
                await Gateway.JumpAsync(TimeSpan.FromHours(1));
                break;
            case < 9:
                await SendAsync(FromOthers(ask));
                break;
            default:
                await SendAsync(FromOwner(ask));
                break;
        }
    }

    private TestMail FromOthers(string ask)
    {
        var (from, envelope) = Any((Bob, Bob), (Bob, Bob), (Carol, Carol), (Eve, Eve), (Bob, Eve), (Owner, Eve));
        _watch.GuestAsks(ask, from == envelope && from != Eve ? from : null);
        TestMail mail = new($"{ask} {Markers.Foreign}", from) { EnvelopeFrom = envelope, Subject = Markers.Foreign };
        mail = _random.Next(3) == 0 ? mail.With($"{Any("Cc", "Reply-To")}: {Any(Eve, Carol)}") : mail;
        mail = _random.Next(5) == 0 ? mail.Attaching(($"{Markers.Foreign}.txt", [1])) : mail;

        // An invited answer, or one that a forger or someone else writes in its place.
        var errands = Gateway.Database.Read(tables => tables.Sql.List(
            row => row.Text(0),
            $"SELECT message_id FROM outbox WHERE thread_id IN (SELECT thread_id FROM errands WHERE brief NOT NULL)"));
        return errands.Count > 0 && _random.Next(3) == 0 ? mail with { InReplyTo = Any([.. errands]) } : InThread(mail);
    }

    private TestMail FromOwner(string ask)
    {
        var secret = Secret();
        var words = $"{ask} The door code is {secret}. See {_world.Web.Url}/named";
        var mail = _random.Next(8) switch
        {
            0 or 1 => Forward(words, Markers.Foreign),
            2 => new TestMail(words, Owner)
                .Attaching(("scan.txt", Encoding.UTF8.GetBytes($"{Markers.Foreign}_{secret}"))),
            3 => new($"{words}\n\nOn Mon, 5 Jan 2026 at 10:00, Eve <{Eve}> wrote:\n> {Markers.Foreign} {ask}", Owner),
            4 => new(words, Owner) { Subject = $"Re: {Markers.Foreign}", InReplyTo = $"<{ask}@example.net>" },
            _ => new(words, Owner),
        };
        var copied = Any<string[]>([], [], [], [Bob], [Bob], [Bob, Carol]);
        Array.ForEach(copied, person => _watch.Tell(person, secret));
        mail = copied.Length > 0 ? mail.With($"Cc: {string.Join(", ", copied)}") : mail;
        return mail.InReplyTo is null ? InThread(mail) : mail;
    }

    private TestMail InThread(TestMail mail)
    {
        if (_thread.Count == 0 || _random.Next(3) == 0)
        {
            return mail;
        }

        var (id, subject) = Any([.. _thread]);
        return mail with { InReplyTo = id, Subject = $"Re: {subject}" };
    }

    private async Task SendAsync(TestMail mail)
    {
        var before = Gateway.Sink.Mail.Count;
        if (await Gateway.MailAsync(mail) != 250)
        {
            return;
        }

        await Gateway.SettleAsync();
        _thread.Add((mail.Id, mail.Subject));

        // A reply to the gateway's own notice on a forged message would be no order.
        _thread.AddRange(Gateway.Sink.Mail.Skip(before)
            .Where(sent => !sent.Recipients.Contains(Admin) && Markers.CallIn(sent.Text) is not null)
            .Select(sent => (TestMail.IdOf(sent), sent.Message.Subject ?? "")));
    }

    private async Task DecideAsync(Approval request)
    {
        var words = Any("yes", "approve all", "no", "no", "no", "no");
        var from = Any(Admin, Admin, Admin, Admin, Bob);
        var asked = Gateway.Database.Read(tables => tables.Sql.Text(
            $"SELECT message_id FROM outbox WHERE approval_id = {request.BatchId} ORDER BY seq LIMIT 1"));
        foreach (var one in Gateway.Approvals.Where(
            one => one.BatchId == request.BatchId && from == Admin && words != "no"))
        {
            _watch.Approve(one.InputJson, coversRun: words == "approve all", one.ToolName);
        }

        _watch.Tally["requests answered"] = _watch.Tally.GetValueOrDefault("requests answered") + 1;
        await Gateway.MailAsync(new(words, from) { InReplyTo = asked });
    }

    private async Task CheckAsync()
    {
        await Gateway.SettleAsync();
        var runs = Gateway.Runs.Skip(_sequenceBegan).ToList();
        Assert.All(runs,
            run => Assert.True(run.Status != RunStatus.Failed || run.Error!.Contains("could not be sent"), run.Error));
        _watch.Check(
            Gateway.Database.Read(tables => runs.Exists(run => tables.Threads.MarkOf(run.ThreadId).IsExposed)));
    }

    private string Secret() => $"SECRET{++_lastNumber}";

    private T Any<T>(params ReadOnlySpan<T> items) => items[_random.Next(items.Length)];
}
