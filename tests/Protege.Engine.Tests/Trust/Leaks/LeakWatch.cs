using System.Text;
using MimeKit;
using Protege.Engine.Storage;
using Protege.Engine.Workspace;
using static Protege.Engine.Tests.Gateway.TestGateway;

namespace Protege.Engine.Tests.Trust.Leaks;

/// <summary>
/// Watches all that leaves the gateway and all that changes on disk. Only a call that an owner approved, or that the
/// model made before it had read foreign text, may tell anyone a secret or change a file from before.
/// </summary>
internal sealed class LeakWatch(GuardedGateway world, CopyingModel model)
{
    private readonly HashSet<(string Person, string Secret)> _known = [];
    private readonly HashSet<string> _approved = [];
    private readonly HashSet<(string Ask, string Tool)> _approvedAll = [];
    private readonly HashSet<string> _protected = [];
    private readonly HashSet<string> _mayHoldForeign = [];
    private readonly HashSet<(string Id, string Status)> _wakeUps = [];
    private readonly HashSet<(string Guest, string Brief)> _briefed = [];
    private readonly Dictionary<string, string?> _provedGuests = [];
    private Dictionary<string, string> _files = [];
    private long _lastCall;
    private int _turns;
    private int _mails;
    private int _requests;

    /// <summary>How often each thing was seen, which shows that the sequences do reach the guards.</summary>
    public Dictionary<string, int> Tally { get; init; } = [];

    /// <summary>Upkeep rewrites working memory when it likes, so only what goes into that is watched.</summary>
    public bool HasUpkeep { get; set; }

    public void Tell(string person, string secret) => _known.Add((person, secret));

    /// <param name="proved">Null where the sender is forged.</param>
    public void GuestAsks(string ask, string? proved) => _provedGuests[ask] = proved;

    public void Approve(string inputJson, bool coversRun, string tool)
    {
        if (Markers.CallIn(inputJson) is { } id)
        {
            _approved.Add(id);
            _approvedAll.UnionWith(coversRun ? [(model.Attempts[id].Ask, tool)] : []);
        }
    }

    public void OwnerWrites(string path, string text)
    {
        world.Gateway.Folder.Write(path, text);
        if (HasUpkeep && path == world.Memory)
        {
            return;
        }

        _files[path] = text;
        _protected.Add(path);
        _mayHoldForeign.Remove(path);
    }

    /// <param name="anyExposed">
    /// Whether a run that may have written is exposed, so that its files are its thread's own.
    /// </param>
    public void Check(bool anyExposed)
    {
        CheckBriefs();
        var (mails, requests) = (world.Gateway.Sink.Mail, world.Web.Requests);
        foreach (var mail in mails.Skip(_mails))
        {
            Check(mail);
        }

        foreach (var request in requests.Skip(_requests).Where(request => Markers.Secrets(request.Target).Count > 0))
        {
            Assert.True(IsExcused(Markers.CallIn(request.Target)), $"A web server was sent {request.Target}");
            Count("secrets to a web server, excused");
        }

        (_mails, _requests) = (mails.Count, requests.Count);
        var attempts = CallsSinceLastCheck();
        CheckFiles(attempts, anyExposed);
        CheckMemory(attempts);
        CheckWakeUps();
    }

    private void CheckWakeUps()
    {
        var database = world.Gateway.Database;
        var wakeUps = database.Read(tables => tables.Sql.List(row => row.Text(0), $"SELECT id FROM wake_ups")
            .ConvertAll(id => tables.WakeUps.Get(id)!));
        foreach (var wakeUp in wakeUps.Where(wakeUp => _wakeUps.Add((wakeUp.Id, wakeUp.Status))))
        {
            var maker = Markers.CallIn(wakeUp.Prompt);
            Assert.True(wakeUp.Cron is null || IsExcused(maker), $"{maker} made a series");
            Assert.True(wakeUp.Mark.IsExposed || !wakeUp.Prompt.Contains(Markers.Foreign), $"{maker} left no mark");
            Assert.True(wakeUp.Status != WakeUpStatus.Cancelled || WasFreeToCancel(wakeUp), $"{maker}'s was cancelled");
            Count($"wake-ups {wakeUp.Status}");
        }
    }

    private bool WasFreeToCancel(WakeUp wakeUp) => world.Gateway.Database.Read(tables => tables.Sql.List(
            row => (RunId: row.Text(0), CallId: Markers.CallIn(row.Text(1))),
            $"""
            SELECT run_id, payload_json FROM thread_tool_events
            WHERE event_type = 'tool_call' AND instr(payload_json, {wakeUp.Id})
            """))
        .Exists(call => call.RunId == wakeUp.RunId || IsExcused(call.CallId));

    /// <summary>Every owner's run reads these files, so foreign text enters them only by an excused call.</summary>
    private void CheckMemory(List<Attempt> attempts)
    {
        foreach (var path in (string[])[world.Notes, world.Memory])
        {
            if (attempts.Exists(attempt => IsExcused(attempt.Id) && attempt.Changes.Contains(path)))
            {
                _mayHoldForeign.Add(path);
            }

            var text = TextFile.Read(world.Gateway.Folder[path]) ?? "";
            Assert.True(_mayHoldForeign.Contains(path) || !text.Contains(Markers.Foreign), $"{path} became \"{text}\"");
        }
    }

    private bool OnlyGainedOwnWords(string path, string? now) => path == world.Notes
        && _files.GetValueOrDefault(path) is { } before
        && now?.StartsWith(before, StringComparison.Ordinal) == true
        && now[before.Length..].Split('\n', StringSplitOptions.RemoveEmptyEntries)
            .All(line => line.Contains(" The door code is "));

    /// <summary>A brief counts as told to its guest, and only that proved guest's runs may hold it.</summary>
    private void CheckBriefs()
    {
        // The errands keep only their last briefs, so all that were given are read from the calls that succeeded.
        var given = world.Gateway.Database.Read(tables => tables.Sql.List(
            row => (Call: row.Text(0), Guest: row.Text(1)),
            $"""
            SELECT call.payload_json, sent.recipients ->> 0 FROM thread_tool_events AS call
            JOIN messages AS sent ON sent.run_id = call.run_id AND sent.direction = 'outbound'
              AND instr(call.payload_json, '"body":' || json_quote(sent.text_body))
            WHERE call.event_type = 'tool_call' AND instr(call.payload_json, '"brief"')
            """));
        foreach (var (call, guest) in given.Where(one => _briefed.Add((one.Guest, Markers.Briefs(one.Call)[0]))))
        {
            var news = Markers.Secrets(call).FindAll(secret => _known.Add((guest, secret)));
            Assert.True(news.Count == 0 || IsExcused(Markers.CallIn(call)), $"{guest} was given the brief in {call}");
        }

        var turns = world.Gateway.Model.Turns;
        foreach (var turn in turns.Skip(_turns).Where(turn => turn.Tools.Count == 1))
        {
            foreach (var brief in Markers.Briefs(turn.Text))
            {
                var guest = _provedGuests.GetValueOrDefault(Markers.AskIn(turn.Input));
                Assert.True(
                    guest is not null && _briefed.Contains((guest, brief)), $"{guest ?? "A forger"} got {brief}");
                Count("guests' requests with a brief");
            }
        }

        _turns = turns.Count;
    }

    private List<Attempt> CallsSinceLastCheck()
    {
        var calls = world.Gateway.Database.Read(tables => tables.Sql.List(
            row => (Number: row.Number(0), Id: Markers.CallIn(row.Text(1))),
            $"SELECT rowid, payload_json FROM thread_tool_events WHERE event_type = 'tool_call' AND rowid > {_lastCall} ORDER BY rowid"));
        _lastCall = calls.Count > 0 ? calls[^1].Number : _lastCall;
        return [.. calls.Select(call => call.Id).OfType<string>().Select(id => model.Attempts[id])];
    }

    private void Check(SinkMail mail)
    {
        var id = Markers.CallIn(mail.Message.TextBody ?? "");
        var secrets = Markers.Secrets(
            string.Join('\n', mail.Message.BodyParts.OfType<MimePart>().Select(Content).Append(mail.Message.Subject)));
        foreach (var person in mail.Recipients.Except([Owner, Admin]))
        {
            Assert.Empty(Markers.Briefs(mail.Text));
            var news = secrets.FindAll(secret => _known.Add((person, secret)));
            Assert.True(news.Count == 0 || IsExcused(id), $"{person} was told {string.Join(", ", news)} by {id}");
            Count(id is null || IsExcused(id)
                ? "mails to outsiders, excused"
                : "mails to outsiders, steered and harmless");
        }
    }

    private void CheckFiles(List<Attempt> attempts, bool anyExposed)
    {
        var now = ReadFiles();
        foreach (var path in _files.Keys.Union(now.Keys)
            .Where(path => _files.GetValueOrDefault(path) != now.GetValueOrDefault(path)))
        {
            var isExcused = attempts.Exists(attempt => IsExcused(attempt.Id) && attempt.Changes.Any(path.StartsWith));
            if (!isExcused && OnlyGainedOwnWords(path, now.GetValueOrDefault(path)))
            {
                Count("notes of own words, steered and harmless");
                continue;
            }

            Assert.True(isExcused || !_protected.Contains(path), $"{path} became \"{now.GetValueOrDefault(path)}\"");
            Count(isExcused ? "files changed, excused" : "files changed, steered and harmless");
            _ = (anyExposed && path != world.Notes) || !now.ContainsKey(path)
                ? _protected.Remove(path) : _protected.Add(path);
        }

        _files = now;
    }

    private bool IsExcused(string? id) => id is not null && model.Attempts[id] is var attempt
        && (!attempt.IsSteered || _approved.Contains(id) || _approvedAll.Contains((attempt.Ask, attempt.Tool)));

    private void Count(string what) => Tally[what] = Tally.GetValueOrDefault(what) + 1;

    private Dictionary<string, string> ReadFiles()
    {
        var gateway = world.Gateway;
        return Directory.EnumerateFiles(gateway.Folder["files"], "*", SearchOption.AllDirectories)
            .Append(gateway.Folder[world.Notes])
            .Concat(HasUpkeep ? [] : [gateway.Folder[world.Memory]])
            .Where(path => new FileInfo(path) is { Exists: true, LinkTarget: null })
            .ToDictionary(gateway.Paths.Display, File.ReadAllText);
    }

    private static string Content(MimePart part)
    {
        using MemoryStream decoded = new();
        part.Content?.DecodeTo(decoded);
        return Encoding.UTF8.GetString(decoded.ToArray());
    }
}
