namespace Protege.Toolkit;

/// <summary>
/// A step of <c>configs/context.json</c>, which names it as the manifest does. One instance serves all runs.
/// </summary>
public abstract class Resolver
{
    /// <summary>
    /// Gives this step's part of the model's context, or null for nothing. An exception fails the run.
    /// </summary>
    public abstract ValueTask<Resolution?> ResolveAsync(ResolverContext context, CancellationToken cancellation);
}
