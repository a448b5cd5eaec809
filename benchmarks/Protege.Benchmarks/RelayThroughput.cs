using System.Diagnostics;
using System.Text;
using Protege.Testing;

namespace Protege.Benchmarks;

/// <summary>
/// Messages a second through the relay: in, checked, attested and acknowledged; out, signed and delivered.
/// </summary>
internal static class RelayThroughput
{
    private const int Senders = 8;
    private const int Messages = 8000;

    public static async Task RunAsync()
    {
        await using var bench = new RelayBench();
        var (client, address) = await bench.SignInAsync();
        var talks = await Task.WhenAll(Enumerable.Range(0, Senders).Select(_ => SmtpTalk.OpenAsync(bench.Smtp)));

        await MeasureAsync("inbound", bench, sender =>
            talks[sender].SendAsync(Letter("alice@example.com", 30), "alice@example.com", address));

        var peak = bench.Relay.PeakMegabytes;
        Expect(await talks[0].SendAsync(Letter("alice@example.com", 500_000), "alice@example.com", address));
        Figure.Print("peak_rss_growth_mb_for_25_mb_inbound", bench.Relay.PeakMegabytes - peak);

        await MeasureAsync("outbound", bench, async _ =>
        {
            var letter = Encoding.ASCII.GetBytes(Letter(address, 30));
            return (await client.SendAsync(address, "alice@example.com", letter, CancellationToken.None)).Code;
        });
        Figure.Print("peak_rss_mb", bench.Relay.PeakMegabytes);
        Array.ForEach(talks, talk => talk.Dispose());
    }

    private static string Letter(string from, int lines) =>
        $"From: {from}\r\nSubject: Question\r\nMessage-ID: <{Guid.NewGuid()}@example.com>\r\n\r\n"
        + string.Concat(Enumerable.Repeat("Please look into this and tell me what you find.\r\n", lines));

    private static void Expect(int code)
    {
        if (code != 250)
        {
            throw new InvalidOperationException($"A message was answered with {code}.");
        }
    }

    private static async Task MeasureAsync(string direction, RelayBench bench, Func<int, Task<int>> sendAs)
    {
        var (cpu, began) = (bench.Relay.Cpu, Stopwatch.GetTimestamp());
        await Task.WhenAll(Enumerable.Range(0, Senders).Select(async sender =>
        {
            for (var i = 0; i < Messages / Senders; i++)
            {
                Expect(await sendAs(sender));
            }
        }));
        Figure.Print($"{direction}_messages_per_s", Messages / Stopwatch.GetElapsedTime(began).TotalSeconds);
        Figure.Print($"{direction}_cpu_ms_per_message", (bench.Relay.Cpu - cpu).TotalMilliseconds / Messages);
    }
}
