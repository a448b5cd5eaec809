using Protege.Mail.Tunnel;

namespace Protege.Benchmarks;

/// <summary>What 1,000 signed-in tunnels cost the relay while only pings pass.</summary>
internal static class RelayIdle
{
    private const int Tunnels = 1000;

    // Long enough for several rounds of pings.
    private static readonly TimeSpan Quiet = TimeSpan.FromSeconds(40);

    public static async Task RunAsync()
    {
        await using var bench = new RelayBench();
        Figure.Print("rss_mb_without_tunnels", bench.Relay.Megabytes);
        var clients = new List<TunnelClient>();
        for (var i = 0; i < Tunnels; i++)
        {
            clients.Add((await bench.SignInAsync()).Client);
        }

        var cpu = bench.Relay.Cpu;
        await Task.Delay(Quiet);
        Figure.Print("tunnels_connected", clients.Count(client => client.IsConnected));
        Figure.Print("rss_mb", bench.Relay.Megabytes);
        Figure.Print("peak_rss_mb", bench.Relay.PeakMegabytes);
        Figure.Print("percent_of_a_core", 100 * (bench.Relay.Cpu - cpu) / Quiet);
    }
}
