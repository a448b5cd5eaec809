using Protege.Toolkit;

namespace Workspace.Resolvers;

public sealed class SampleResolver(ExtensionContext extension) : Resolver
{
    public override ValueTask<Resolution?> ResolveAsync(ResolverContext context, CancellationToken cancellation)
    {
        // Before a value of context.Input becomes part of a path, pass it through SafePath.Segment.
        var today = extension.Time.GetLocalNow().DayOfWeek;
        return new(new Resolution { Sections = [$"Today is {today}."], Varies = true });
    }
}
