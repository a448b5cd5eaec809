using Protege.Mail.Authentication.Dkim;
using Protege.Mail.Dns;

namespace Protege.Mail.Authentication;

/// <summary>What follows from another server's verdict, when it is read together with the message's header.</summary>
internal sealed class Hearsay(SenderVerdict vouched, MessageHead head, string author)
{
    /// <summary>A DMARC pass does not say which method passed, but there may be only one that could have.</summary>
    public bool ShowsSpfPassed
    {
        get
        {
            if (vouched.Dmarc != AuthSignal.Pass || vouched.Spf == AuthSignal.Fail)
            {
                return false;
            }

            var passedForAuthor = DomainName.OfAddress(vouched.SpfSender) == author;
            return passedForAuthor || (vouched.Dkim != AuthSignal.Pass && Candidates() is []);
        }
    }

    /// <summary>
    /// What the signature that the server passed covers, if there is no doubt which one that was. Other verifiers pass
    /// a signature whose <c>l=</c> leaves part of the body out, so such a one does not count.
    /// </summary>
    public Coverage? VouchedCoverage() =>
        vouched.Dkim == AuthSignal.Pass
        && Candidates() is [{ BodyLength: null } only]
        && !DkimVerifier.ProvesTooLittle(only, head)
            ? Coverage.Of(head, [only])
            : null;

    // Null when a signature cannot be read here, since the other server may have read it.
    private List<DkimSignature>? Candidates() =>
        head.Fields.Where(field => field.Name.Trim() == DkimSignature.FieldName)
            .All(field => field.Name == DkimSignature.FieldName && DkimSignature.Parse(field) is not null)
            ? DkimSignature.Near(author, head)
            : null;
}
