using Protege.Toolkit;

namespace Workspace.Resolvers;

/// <summary>Tells the model what the workspace's notes say about the sender.</summary>
public sealed class RelationshipContext : Resolver
{
    public override ValueTask<Resolution?> ResolveAsync(ResolverContext context, CancellationToken cancellation)
    {
        var folder = context.Arguments is [{ Length: > 0 } chosen, ..] ? chosen : "relationships";
        var sender = context.Input.Sender.ToLowerInvariant();

        // Senders choose their own address, and "a/../../notes"@example.com is a valid one.
        var file = SafePath.Segment($"{sender}.md");
        var notes = file is null ? null : context.ReadText(Path.Combine(folder, file))?.Trim();
        return new(string.IsNullOrEmpty(notes)
            ? null
            : new Resolution { Sections = [$"## Relationship context for {sender}\n\n{notes}"], Varies = true });
    }
}
