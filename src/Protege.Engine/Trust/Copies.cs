using Protege.Engine.Storage;
using Protege.Engine.Workspace;
using Protege.Mail.Reading;

namespace Protege.Engine.Trust;

/// <summary>
/// Decides which copies of one message repeat each other. Whoever holds a copy can strip its proof, or mark it as
/// automated, and hand it in first. So a copy is a repeat only of one that weighed as much or more.
/// </summary>
internal static class Copies
{
    /// <summary>Among copies with one fingerprint, and so with the same subject and content.</summary>
    public static Weight WeightOf(WorkspaceSettings settings, Applicant applicant)
    {
        if (!Orders.TellsOwnersApart(settings, applicant))
        {
            return Weight.Full;
        }

        if (!applicant.IsAuthenticated)
        {
            return Weight.Unproved;
        }

        return applicant.Kind == MailKind.Person ? Weight.Full : applicant.StartsRun ? Weight.Limited : Weight.Runless;
    }

    /// <summary>Among copies with one signature, which may differ in whatever it leaves out.</summary>
    public static Weight SignedWeightOf(WorkspaceSettings settings, Applicant applicant)
    {
        var weight = WeightOf(settings, applicant);
        var mayBeGarbled = applicant.HasUncoveredSubject || applicant.HasUncoveredContent;
        return weight == Weight.Full && mayBeGarbled ? Weight.Limited : weight;
    }
}
