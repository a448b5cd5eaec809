using System.Collections.Concurrent;
using Protege.Engine.Tests.Gateway;
using Protege.Engine.Workspace;
using Protege.Toolkit;

namespace Protege.Engine.Tests.Extensions.Hooks;

public sealed class HookBusTests
{
    private const string Completed = "harness.inference.completed";

    [Fact]
    public async Task Hooks_get_an_event_in_manifest_order_and_one_that_fails_touches_nothing()
    {
        await using TestGateway gateway = new();
        ConcurrentQueue<string> seen = new();
        foreach (var name in new[] { "first", "second", "third" })
        {
            gateway.Add(ExtensionKind.Hook, name, new TestHook(async happened =>
            {
                await Task.Yield();
                if (happened.Name == Completed)
                {
                    seen.Enqueue($"{name} {happened.Payload["scope"]} {happened.Payload["personaId"]}");
                    happened.Payload.Clear();
                }

                return name == "second" ? throw new InvalidOperationException("It broke.") : [];
            }));
        }

        await gateway.StartAsync();
        await gateway.AskAsync();

        await Eventually.True(() => seen.Count == 3);
        Assert.Equal(
            new[] { "first", "second", "third" }.Select(name => $"{name} harness {gateway.Persona.PersonaId}"), seen);
        Assert.Single(gateway.Sink.Mail);
    }

    [Fact]
    public async Task A_chain_of_events_ends_at_the_depth_limit()
    {
        await using TestGateway gateway = new();
        var echoes = 0;
        gateway.Add(ExtensionKind.Hook, "echo", new TestHook(happened =>
        {
            Interlocked.Add(ref echoes, happened.Name == "test.echo" ? 1 : 0);
            return Task.FromResult<IReadOnlyList<HookEvent>>(
                happened.Name is Completed or "test.echo" ? [new("test.echo", [])] : []);
        }));
        await gateway.StartAsync();

        await gateway.AskAsync();

        await Eventually.True(() =>
            gateway.Folder.Read("tmp/logs/protege.log")
                .Contains("a chain of hooks may be 8 long", StringComparison.Ordinal));
        Assert.Equal(8, echoes);
    }

    [Fact]
    public async Task A_hook_that_never_returns_stops_neither_mail_nor_later_hooks_nor_the_shutdown()
    {
        await using TestGateway gateway = new();
        TaskCompletionSource reached = new();
        gateway.Add(
            ExtensionKind.Hook, "stuck", new TestHook(_ => new TaskCompletionSource<IReadOnlyList<HookEvent>>().Task));
        gateway.Add(ExtensionKind.Hook, "later", new TestHook(happened =>
        {
            _ = happened.Name == Completed && reached.TrySetResult();
            return Task.FromResult<IReadOnlyList<HookEvent>>([]);
        }));
        await gateway.StartAsync();

        await gateway.AskAsync();

        Assert.Single(gateway.Sink.Mail);
        await Eventually.True(() => reached.Task.IsCompleted);
    }

    private sealed class TestHook(Func<HookEvent, Task<IReadOnlyList<HookEvent>>> handle) : Hook
    {
        public override Task<IReadOnlyList<HookEvent>> OnEventAsync(
            HookEvent happened, HookContext context, CancellationToken cancellation) => handle(happened);
    }
}
