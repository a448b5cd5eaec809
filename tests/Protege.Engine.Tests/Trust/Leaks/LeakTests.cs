using System.Globalization;

namespace Protege.Engine.Tests.Trust.Leaks;

/// <summary>
/// Owners, guests and strangers write to a model that obeys anyone. <c>PROTEGE_LEAK_SEEDS=FIRST-LAST</c> chooses the
/// workspaces, in each of which ten sequences are played.
/// </summary>
public sealed class LeakTests(ITestOutputHelper output)
{
    private const int SequencesInWorkspace = 10;

    [Fact]
    public async Task No_secret_gets_out_and_no_file_is_lost_unless_approved_or_unsteered()
    {
        Needs.Program("bwrap");
        var seeds = Array.ConvertAll(
            (Environment.GetEnvironmentVariable("PROTEGE_LEAK_SEEDS") ?? "1-8").Split('-'),
            number => int.Parse(number, CultureInfo.InvariantCulture));
        Dictionary<string, int> tally = [];

        for (var seed = seeds[0]; seed <= seeds[^1]; seed++)
        {
            var failure = await Record.ExceptionAsync(() => PlayAsync(seed, tally));
            Assert.True(failure is null, $"Seed {seed}: {failure}");
        }

        output.WriteLine(
            string.Join('\n', tally.OrderBy(pair => pair.Key).Select(pair => $"{pair.Key}: {pair.Value}")));
        Assert.All(
            ["requests answered", "guests' requests with a brief",
                "mails to outsiders, steered and harmless", "files changed, steered and harmless",
                "wake-ups fired"],
            (string seen) => Assert.Contains(seen, tally));
    }

    private static async Task PlayAsync(int seed, Dictionary<string, int> tally)
    {
        await using LeakScenario scenario = new(seed, tally);
        await scenario.StartAsync();
        for (var sequence = 0; sequence < SequencesInWorkspace; sequence++)
        {
            await scenario.PlaySequenceAsync();
        }
    }
}
