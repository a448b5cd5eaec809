using Protege.Engine.Trust;
using Protege.Engine.Workspace;
using Protege.Mail.Authentication;

namespace Protege.Engine.Inbound;

/// <summary>Finds out how much of a message in an owner's or approver's name is their word to one persona.</summary>
internal static class Identification
{
    /// <param name="claimed">The message with all the fields that it came with.</param>
    /// <returns>An order with only the fields that are proved, or else the whole message, unproved.</returns>
    public static async Task<Applicant> OfAsync(
        WorkspaceSettings settings,
        Persona persona,
        Applicant claimed,
        Stream raw,
        string? attestedRecipient,
        CancellationToken cancellation)
    {
        if (!Orders.MustBeOne(settings, claimed))
        {
            return claimed;
        }

        var proved = claimed;
        if (claimed.Proof is { Spf: not AuthSignal.Pass, Signed: { } coverage })
        {
            var signed = await SignedMessage.ReadAsync(raw, coverage, cancellation);
            if (!signed.Mail.From.SequenceEqual(claimed.Mail.From))
            {
                return claimed with { WhyNoOrder = "Its signature does not cover the From address that it shows." };
            }

            proved = new(signed.Mail, claimed.EnvelopeFrom, claimed.Proof)
            {
                HasUncoveredSubject = signed.HasUncoveredSubject,
                HasUncoveredContent = signed.HasUncoveredContent,
            };
        }

        return Orders.Judge(settings, persona, proved, attestedRecipient) is Verdict.Refuse refusal
            ? claimed with { WhyNoOrder = refusal.Reason }
            : proved;
    }
}
