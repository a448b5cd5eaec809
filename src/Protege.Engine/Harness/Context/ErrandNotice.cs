using Protege.Engine.Storage;
using Protege.Engine.Trust;

namespace Protege.Engine.Harness.Context;

/// <summary>What the run of an invited answer is told of its errand.</summary>
internal static class ErrandNotice
{
    public static IEnumerable<string> For(ActiveRun run)
    {
        if (run.Message.Facts.Errand is not { } own
            || run.Database.Read(tables => tables.Errands.Get(own.Seq)) is not { } errand
            || !ErrandRules.IsOpen(run.Settings, errand, run.Context.Now))
        {
            return [];
        }

        var opening = $"This guest answers in a thread that your owner {own.Owner} opened to them.";
        return own.HasBrief && errand.Brief is { } brief
            ?
            [
                $"{opening} The guest has not seen the brief below. Agree to nothing beyond it. Once the matter is "
                    + $"settled, or needs more than the brief allows, write to that owner.\nBrief:\n{brief}",
            ]
            : [$"{opening} The owner gets this message without your help. Agree to nothing for them."];
    }
}
