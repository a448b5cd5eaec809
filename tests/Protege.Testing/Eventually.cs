using System.Diagnostics;
using System.Runtime.CompilerServices;
using Xunit;

namespace Protege.Testing;

/// <summary>
/// Waits for what another thread or process does. The limit only ends a hung test; it measures nothing.
/// </summary>
public static class Eventually
{
    public static TimeSpan Limit { get; } = TimeSpan.FromSeconds(90);

    public static async Task True(Func<bool> probe, [CallerArgumentExpression(nameof(probe))] string what = "")
    {
        var began = Stopwatch.GetTimestamp();
        while (!probe())
        {
            Assert.True(Stopwatch.GetElapsedTime(began) < Limit, $"Never became true: {what}");
            await Task.Delay(10);
        }
    }
}
