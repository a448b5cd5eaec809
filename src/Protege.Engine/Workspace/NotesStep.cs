using Protege.Engine.Workspace.Reading;

namespace Protege.Engine.Workspace;

/// <summary>Notes that no step loads would be written and never read, so listing the tool implies the step.</summary>
internal static class NotesStep
{
    private const string Loader = "load-file";
    private const string NotesPath = "memory/{persona_id}/notes.md";

    public static ContextSettings AddTo(ContextSettings context, Manifest manifest, List<Problem> warnings)
    {
        if (!manifest.Tools.Any(tool => tool.Name == ToolNames.Remember))
        {
            return context;
        }

        if (!manifest.Resolvers.Any(resolver => resolver.Name == Loader))
        {
            warnings.Add(new(
                WorkspacePaths.ManifestFile, "tools", $"\"{ToolNames.Remember}\"",
                $"no run reads the notes that it writes. List \"{Loader}\" under \"resolvers\", or remove the tool."));
            return context;
        }

        return context with { Thread = AddTo(context.Thread), Responsibility = AddTo(context.Responsibility) };
    }

    private static IReadOnlyList<ResolverStep> AddTo(IReadOnlyList<ResolverStep> steps)
    {
        if (steps.Any(LoadsNotes))
        {
            return steps;
        }

        // With the files that lead the prompt, which a provider can cache.
        var leading = steps.TakeWhile(step => step.Name == Loader).Count();
        return [.. steps.Take(leading), new(Loader, [NotesPath]), .. steps.Skip(leading)];
    }

    private static bool LoadsNotes(ResolverStep step) => step is { Name: Loader, Arguments: [var path, ..] }
        && path.Replace("{personaId}", "{persona_id}", StringComparison.OrdinalIgnoreCase) == NotesPath;
}
