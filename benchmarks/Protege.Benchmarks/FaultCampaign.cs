using System.Collections.Concurrent;
using System.Diagnostics;
using System.Globalization;
using System.Net.Sockets;
using Microsoft.Data.Sqlite;
using Protege.Engine.Storage;
using Protege.Engine.Workspace;
using Protege.Testing;

namespace Protege.Benchmarks;

/// <summary>
/// Mails a gateway through a relay while both are killed, the tunnel is cut, the model fails or hangs and the receiving
/// server defers. Each run appends its token to a ledger and then answers with it; some also take a note and
/// schedule a reminder, or ask a guest whose answer must be passed on. Everything is counted from outside.
/// </summary>
internal sealed class FaultCampaign : IAsyncDisposable
{
    private const int Senders = 4;
    private const int MessagesPerFault = 20;
    private const int MessagesPerReminder = 5;
    private const int MessagesPerErrand = 10;
    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(5);

    private readonly RelayBench _relay = new();
    private readonly GatewayBench _bench = new();
    private readonly CuttableLink _link;
    private readonly ConcurrentDictionary<string, int> _faults = new();
    private readonly int _seed;
    private readonly Random _luck;
    private volatile bool _calm;
    private int _accepted;

    private FaultCampaign(int seed)
    {
        (_seed, _luck, _link) = (seed, new(seed), new(() => _relay.Url.Port));
        _bench.Set(WorkspacePaths.GatewayFile, "mailDomain", RelayBench.Domain);
        _bench.Set(
            WorkspacePaths.GatewayFile,
            "relay",
            new
            {
                enabled = true,
                relayWsUrl = $"ws://127.0.0.1:{_link.Port}/ws",
                reconnectBaseDelayMs = 50,
                reconnectMaxDelayMs = 300,
            });
        _bench.Set(
            WorkspacePaths.SecurityFile,
            "gateway_auth",
            new
            {
                mode = "enforce",
                trusted_relays = new[] { new { key_id = "bench", public_key_pem = _relay.AttestationKeyPem } },
            });
        _bench.Set(
            WorkspacePaths.SecurityFile, "trust", new { owners = new[] { GatewayBench.Sender }, errands = true });
        _bench.Set(WorkspacePaths.InferenceFile, "request_timeout_seconds", 2);
        AtomicFile.Write(_bench.Paths.Notes(_bench.Persona.PersonaId), "END");
        _bench.Model.Script = AnswerAsync;
        _relay.Sink.OnRecipient = _ => Strikes("recipient_deferred", 0.05) ? "451 4.7.1 Later" : null;
        _relay.Sink.OnData = _ => Strikes("data_deferred", 0.02) ? "451 4.3.0 Later"
            : Strikes("receiver_hung_up", 0.01) ? SmtpSink.HangUp
            : null;
    }

    /// <summary>
    /// The environment variable SEED chooses the faults. Their timing against the mail still differs from run to run.
    /// </summary>
    public static async Task RunAsync(int messages)
    {
        await using FaultCampaign campaign =
            new(int.Parse(Environment.GetEnvironmentVariable("SEED") ?? "1", CultureInfo.InvariantCulture));
        await campaign.StormAsync(messages);
        campaign.Judge(messages);
    }

    public async ValueTask DisposeAsync()
    {
        _bench.Dispose();
        _link.Dispose();
        await _relay.DisposeAsync();
    }

    private async Task StormAsync(int messages)
    {
        _bench.Start();
        var sending = Task.WhenAll(Enumerable.Range(0, Senders).Select(first => Task.Run(async () =>
        {
            for (var number = first; number < messages; number += Senders)
            {
                await SendAsync(number);
            }
        })));

        var answering = Task.WhenAll(Enumerable.Range(0, messages).Where(IsErrand).Select(AnswerErrandAsync));

        // Paced by the answers, so that faults keep coming for as long as there is work, however fast the machine is.
        Random order = new(_seed);
        for (var round = 1; round < messages / MessagesPerFault; round++)
        {
            var began = Stopwatch.GetTimestamp();
            while (_relay.Sink.Mail.Count < round * MessagesPerFault
                && Stopwatch.GetElapsedTime(began).TotalSeconds < 5)
            {
                await Task.Delay(5);
            }

            await Task.Delay(order.Next(30));
            var (name, strike) = order.Next(4) switch
            {
                0 => ("tunnel_cut", _link.Cut),
                1 => ("relay_killed", _relay.Restart),
                _ => ("gateway_killed", new Action(() => _bench.Start())),
            };
            Count(name);
            strike();
        }

        await sending;
        _calm = true;
        await answering;
        var calmed = Stopwatch.GetTimestamp();
        while (!(IsDrained() && !HasWakeUps() && IsDrained()) && Stopwatch.GetElapsedTime(calmed) < Patience)
        {
            await Task.Delay(500);
        }

        _bench.Kill();
    }

    private static bool IsErrand(int number) => number % MessagesPerErrand == 1;

    private static string GuestOf(int number) => $"guest{number}@example.com";

    /// <summary>The guest answers once the question has come, and the owner must then hear exactly once.</summary>
    private async Task AnswerErrandAsync(int number)
    {
        var guest = GuestOf(number);
        if (await ArrivalAsync(mail => mail.Recipients.Contains(guest)) is not { } question)
        {
            return;
        }

        var answer = $"From: {guest}\r\nSubject: Re: Errand\r\nMessage-ID: <answer{number}@example.com>\r\n"
            + $"In-Reply-To: <{question.Message.MessageId}>\r\n\r\ngave-{number}.\r\n";
        var began = Stopwatch.GetTimestamp();
        while (await TryAsync(answer, guest) is not (250 or >= 500) && Stopwatch.GetElapsedTime(began) < Patience)
        {
            Count("sender_retried");
            await Task.Delay(50);
        }

        await ArrivalAsync(mail => IsPassedOn(mail, number));
    }

    /// <summary>Null when no such mail has come long after the last fault.</summary>
    private async Task<SinkMail?> ArrivalAsync(Func<SinkMail, bool> isWanted)
    {
        var lastFault = Stopwatch.GetTimestamp();
        for (; Stopwatch.GetElapsedTime(lastFault) < Patience; await Task.Delay(500))
        {
            if (_relay.Sink.Mail.FirstOrDefault(isWanted) is { } mail)
            {
                return mail;
            }

            lastFault = _calm ? lastFault : Stopwatch.GetTimestamp();
        }

        return null;
    }

    private static bool IsPassedOn(SinkMail mail, int number) =>
        mail.Recipients.Contains(GatewayBench.Sender)
            && mail.Text.Contains($"> gave-{number}.", StringComparison.Ordinal);

    private bool IsDrained() =>
        Backlog.Of(_bench.Paths, [_bench.Persona], TimeProvider.System) is { Queued: 0, Running: 0, Unsent: 0 };

    // A wake-up ends in the commit that queues its run, so this is asked before the backlog.
    private bool HasWakeUps()
    {
        using Sql sql = new(_bench.Paths.Database(_bench.Persona.PersonaId), SqliteOpenMode.ReadWrite);
        return new WakeUpTable(sql).Pending().Count > 0;
    }

    /// <summary>As a mail server would: the same bytes, under a new trace header, until they are taken.</summary>
    private async Task SendAsync(int number)
    {
        var letter = GatewayBench.Letter(
            $"tok-{number}", number % 3 == 0 ? $"References: <thread{number % 50}@example.com>\r\n" : "");
        var began = Stopwatch.GetTimestamp();
        for (var attempt = 0; Stopwatch.GetElapsedTime(began) < Patience; attempt++)
        {
            var code = await TryAsync($"Received: from attempt{attempt}\r\n{letter}");
            if (code == 250)
            {
                Interlocked.Increment(ref _accepted);

                // Mail keeps arriving throughout, and not in one burst before the first fault.
                while (_accepted - _relay.Sink.Mail.Count > 5 * MessagesPerFault + (_accepted / 10)
                    && Stopwatch.GetElapsedTime(began).TotalSeconds < 2)
                {
                    await Task.Delay(10);
                }

                return;
            }

            if (code >= 500)
            {
                return;
            }

            Count("sender_retried");
            await Task.Delay(50);
        }
    }

    private async Task<int> TryAsync(string letter, string from = GatewayBench.Sender)
    {
        try
        {
            using var client = await SmtpTalk.ConnectAsync(_relay.Smtp);
            return await client.ReadAsync() == 220 && await client.SayAsync("EHLO client.example.com") == 250
                ? await client.SendAsync(
                    letter, from, $"{_bench.Persona.EmailLocalPart}@{RelayBench.Domain}")
                : 0;
        }
        catch (Exception lost) when (lost is IOException or SocketException)
        {
            return 0;
        }
    }

    private async Task<Answer> AnswerAsync(ModelTurn turn)
    {
        if (Strikes("model_hung", 0.005))
        {
            await Task.Delay(TimeSpan.FromSeconds(10));
        }

        if (turn.Input.Split().FirstOrDefault(word => word.StartsWith("tok-", StringComparison.Ordinal))
            is not { } token)
        {
            return "A guest has answered.";
        }

        var number = int.Parse(token["tok-".Length..], CultureInfo.InvariantCulture);
        return Strikes("model_500", 0.02) ? Answer.Fail(500)
            : Strikes("model_429", 0.01) ? Answer.Fail(429, retryAfterSeconds: 1)
            : turn.Input.Contains("[Wake-up ", StringComparison.Ordinal) ? Remind(turn, token)
            : turn.Results.Count switch
            {
                0 => Answer.Call("shell", new { command = $"echo {token} >> ledger.txt" }),
                1 => Answer.Send(token),
                2 when IsErrand(number) => Answer.Send($"question {number}", GuestOf(number)),
                _ when number % MessagesPerReminder > 0 => "Done.",

                // Made twice, this change would leave the number twice.
                2 => Answer.Call("remember", new { action = "replace", old = "END", text = $"{token[4..]} END" }),
                _ => Schedule(turn, token),
            };
    }

    private static Answer Remind(ModelTurn turn, string token) =>
        turn.Results.Count == 0 ? Answer.Send($"woken {token}") : "Done.";

    // After a kill the time may have passed, and the model is told so.
    private static Answer Schedule(ModelTurn turn, string token) =>
        turn.Results[^1].Contains("nextRunAt", StringComparison.Ordinal)
        ? "Done."
        : Answer.Call(
            "schedule", new { action = "create", at = TimeProvider.System.GetUtcNow().AddSeconds(2), prompt = token });

    private bool Strikes(string fault, double chance)
    {
        lock (_luck)
        {
            return !_calm && _luck.NextDouble() < chance && Count(fault) > 0;
        }
    }

    private int Count(string fault) => _faults.AddOrUpdate(fault, 1, (_, count) => count + 1);

    private void Judge(int messages)
    {
        var answers = _relay.Sink.Mail.ToLookup(mail => mail.Message.TextBody?.Trim(), mail => mail.Message.MessageId);
        var ledger = _bench.Folder.Read("ledger.txt").Split('\n', StringSplitOptions.RemoveEmptyEntries);
        using Sql sql = new(_bench.Paths.Database(_bench.Persona.PersonaId), SqliteOpenMode.ReadWrite);
        var notes = File.ReadAllText(_bench.Paths.Notes(_bench.Persona.PersonaId)).Split().ToLookup(word => word);
        var reminded = Enumerable.Range(0, messages).Where(number => number % MessagesPerReminder == 0).ToList();
        var passedOn = Enumerable.Range(0, messages).Where(IsErrand).Select(number => _relay.Sink.Mail
            .Where(mail => IsPassedOn(mail, number)).DistinctBy(mail => mail.Message.MessageId).Count()).ToList();
        (string Name, int Count)[] violations =
        [
            ("never_accepted", messages - _accepted),
            ("unanswered", Enumerable.Range(0, messages).Count(number => !answers.Contains($"tok-{number}"))),
            ("reminders_lost", reminded.Count(number => !answers.Contains($"woken tok-{number}"))),
            ("notes_lost_or_repeated", reminded.Count(number => notes[$"{number}"].Count() != 1)),
            ("errand_answers_lost", passedOn.Count(times => times == 0)),
            ("errand_answers_repeated", passedOn.Count(times => times > 1)),
            ("answered_under_a_second_id", answers.Count(ids => ids.Distinct().Count() > 1)),
            ("side_effects_repeated", ledger.Length - ledger.Distinct().Count()),
            ("databases_damaged", sql.Text($"PRAGMA integrity_check") == "ok" ? 0 : 1),
        ];
        (string Name, int Count)[] allowed =
        [
            ("resent_under_the_same_id", answers.Sum(ids => ids.Count() - ids.Distinct().Count())),
            ("calls_cut_short_before_effect", messages - ledger.Distinct().Count()),
        ];
        foreach (var (name, count) in _faults.Select(fault => (fault.Key, fault.Value))
            .Order()
            .Concat(allowed)
            .Concat(violations))
        {
            Figure.Print(name, count);
        }

        if (violations.Any(violation => violation.Count > 0))
        {
            throw new InvalidOperationException($"The campaign with seed {_seed} broke a promise.");
        }
    }
}
