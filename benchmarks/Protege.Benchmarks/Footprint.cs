using Microsoft.Data.Sqlite;
using Protege.Engine.Storage;
using Protege.Engine.Workspace;
using Protege.Testing;

namespace Protege.Benchmarks;

/// <summary>What a backlog, a past burst, a large message and idle personas cost.</summary>
internal static class Footprint
{
    private static readonly TimeSpan Settling = TimeSpan.FromSeconds(5);

    public static async Task BacklogAsync()
    {
        using GatewayBench bench = new();
        bench.Model.Script = _ => new TaskCompletionSource<Answer>().Task;
        bench.Start();
        await PourAsync(1000);
        Figure.Print("mb_with_1000_queued", bench.Gateway.Megabytes);
        await PourAsync(9000);
        Figure.Print("mb_with_10000_queued", bench.Gateway.Megabytes);
        Figure.Print("restart_ms_with_10000_queued", bench.Start());
        await Task.Delay(Settling);
        Figure.Print("mb_after_restart", bench.Gateway.Megabytes);

        Task PourAsync(int count) =>
            Task.WhenAll(
                Enumerable.Range(0, 8)
                    .Select(_ =>
                        bench.MailAsync(
                            Enumerable.Range(0, count / 8).Select(_ => GatewayBench.Letter(new string('x', 900))))));
    }

    /// <summary>What a burst leaves for later: syncing its raw files, and giving its memory back.</summary>
    public static async Task AfterBurstAsync()
    {
        const int Messages = 1000;
        using GatewayBench bench = new();
        bench.Start();
        await Task.WhenAll(Enumerable.Range(0, 8).Select(_ => bench.MailAsync(
            Enumerable.Range(0, Messages / 8).Select(_ => GatewayBench.Letter(new string('x', 900))))));
        await bench.Sink.WaitAsync(Messages);
        var cpu = bench.Gateway.Cpu;

        using Sql sql = new(bench.Paths.Database(bench.Persona.PersonaId), SqliteOpenMode.ReadOnly);
        while (sql.Number($"SELECT count(*) FROM raw_mail") > 0)
        {
            await Task.Delay(Settling);
        }

        Figure.Print("later_cpu_ms_per_mail", (bench.Gateway.Cpu - cpu).TotalMilliseconds / Messages);
        Figure.Print("peak_mb", bench.Gateway.PeakMegabytes);
        Figure.Print("mb_afterwards", bench.Gateway.Megabytes);
    }

    public static async Task LargeMessageAsync()
    {
        var file = new byte[9_200_000];
        new Random(1).NextBytes(file);
        var part =
            "--b\r\nContent-Type: application/octet-stream; name=data.bin\r\nContent-Transfer-Encoding: base64\r\n\r\n"
            + $"{Convert.ToBase64String(file, Base64FormattingOptions.InsertLineBreaks)}\r\n";
        (string Name, string Letter)[] letters =
        [
            ("attachments",
                GatewayBench.Letter(
                    $"--b\r\n\r\nTwo files.\r\n{part}{part}--b--", "Content-Type: multipart/mixed; boundary=b\r\n")),
            ("text",
                GatewayBench.Letter(
                    string.Concat(Enumerable.Repeat("A line of a very long log file, pasted whole.\r\n", 535_000)))),
            ("html",
                GatewayBench.Letter(
                    string.Concat(Enumerable.Repeat("<p>A line of a <b>very</b> long newsletter.</p>\r\n", 515_000)),
                    "Content-Type: text/html\r\n")),
        ];
        foreach (var (name, letter) in letters)
        {
            using GatewayBench bench = new();
            bench.Start();
            await bench.RoundTripAsync(GatewayBench.Letter());
            var before = bench.Gateway.PeakMegabytes;
            await bench.RoundTripAsync(letter);
            await Task.Delay(500);
            Figure.Print($"peak_growth_mb_{letter.Length / 1_000_000}mb_{name}", bench.Gateway.PeakMegabytes - before);
        }
    }

    public static async Task IdlePersonasAsync()
    {
        using GatewayBench bench = new();
        List<Persona> personas = [bench.Persona];
        var alone = await IdleAsync();
        personas.AddRange(Enumerable.Range(0, 100).Select(_ => new PersonaStore(bench.Paths).Create()));
        var crowded = await IdleAsync();
        Figure.Print("added_mb", crowded.Megabytes - alone.Megabytes);
        Figure.Print("cpu_ms_in_20_s_with_1", alone.CpuMs);
        Figure.Print("cpu_ms_in_20_s_with_101", crowded.CpuMs);

        // Every persona has had mail, and so has a database.
        async Task<(double Megabytes, double CpuMs)> IdleAsync()
        {
            bench.Start();
            foreach (var persona in personas)
            {
                await bench.RoundTripAsync(GatewayBench.Letter(), persona.EmailAddress);
            }

            await Task.Delay(500);
            bench.Start();
            await Task.Delay(Settling);
            var cpu = bench.Gateway.Cpu;
            await Task.Delay(TimeSpan.FromSeconds(20));
            return (bench.Gateway.Megabytes, (bench.Gateway.Cpu - cpu).TotalMilliseconds);
        }
    }
}
