using System.Text.Json.Nodes;
using Protege.Toolkit;

namespace Workspace.Hooks;

public sealed class SampleHook : Hook
{
    public override Task<IReadOnlyList<HookEvent>> OnEventAsync(
        HookEvent happened, HookContext context, CancellationToken cancellation)
    {
        context.Log.Info("hook.sample_name.saw", new JsonObject
        {
            ["seen"] = happened.Name,
            ["threadId"] = happened.Payload["threadId"]?.DeepClone(),
        });

        // Events returned here go to the hooks that listen for them.
        return Task.FromResult<IReadOnlyList<HookEvent>>([]);
    }
}
