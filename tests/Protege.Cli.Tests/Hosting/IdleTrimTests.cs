using Microsoft.Extensions.Time.Testing;
using Protege.Cli.Hosting;

namespace Protege.Cli.Tests.Hosting;

public sealed class IdleTrimTests
{
    [Fact]
    public void It_trims_after_the_start_and_after_much_work_but_never_during_it()
    {
        FakeTimeProvider clock = new();
        var (allocated, trims) = (0L, 0);
        using IdleTrim trim = new(clock, () => allocated, () => trims++);

        Assert.Equal(1, After(work: 0, rest: TimeSpan.FromHours(1)));
        Assert.Equal(1, After(work: IdleTrim.WorthTrimming - 1, rest: TimeSpan.FromHours(1)));
        for (var i = 0; i < 20; i++)
        {
            Assert.Equal(1, After(work: IdleTrim.WorthTrimming, rest: IdleTrim.Quiet * 0.4));
        }

        clock.Advance(IdleTrim.Quiet);
        clock.Advance(IdleTrim.Quiet);
        Assert.Equal(2, trims);
        Assert.Equal(2, After(work: 1, rest: TimeSpan.FromHours(1)));

        int After(long work, TimeSpan rest)
        {
            allocated += work;
            trim.NoteWork();
            clock.Advance(rest);
            return trims;
        }
    }
}
