using Protege.Engine.Gateway;

namespace Protege.Engine.Tests.Gateway;

public sealed class WarmUpTests
{
    // Nobody waits for it, so a failure would show only as a slower first reply.
    [Fact]
    public async Task It_runs_to_its_end() => Assert.Null(await Record.ExceptionAsync(WarmUp.RunAsync));
}
