using Protege.Cli.Chat;
using Protege.Cli.Hosting;
using Protege.Engine.Gateway;
using Protege.Engine.Inbound;
using Protege.Engine.Storage;

namespace Protege.Cli.Tests.Chat;

public sealed class AttendantClockTests
{
    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task With_no_gateway_a_waiting_run_goes_on_after_the_clock_is_set_back(bool beforeTheChatOpens)
    {
        using OperatedWorkspace site = new();
        JumpingClock clock = new();
        EngineOptions options = new(Composition.Builtin, clock);
        using var context = options.Open(site.Paths);
        var database = context.Databases[site.Persona.PersonaId];
        var queued = await new LocalMessage(RunSource.Chat, "Hello").SubmitAsync(context, site.Persona);
        var run = database.Read(tables => tables.Runs.Get(queued.Id))!;
        await database.WriteAsync(tables => tables.Runs.Pause(run, RunStatus.Queued, context.Now.AddHours(1), "Busy"));

        clock.Jump(TimeSpan.FromDays(beforeTheChatOpens ? -30 : 0));
        await using Attendant attendant = new(context, options);
        attendant.Follow(site.Persona.PersonaId, run.ThreadId);
        await attendant.StepAsync();
        clock.Jump(TimeSpan.FromDays(beforeTheChatOpens ? 0 : -30));
        await attendant.StepAsync();

        await Eventually.True(() => database.Read(tables => tables.Runs.Get(run.Id))!.Status == RunStatus.Succeeded);
    }
}
