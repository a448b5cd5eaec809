using Protege.Engine.Workspace;
using Protege.Mail.Authentication;
using Protege.Mail.Reading;
using Protege.Mail.Smtp;

namespace Protege.Engine.Inbound;

/// <summary>What each policy says of one message. Writes nothing.</summary>
internal sealed class Admission(
    WorkspaceSettings settings,
    InboundMail mail,
    string? envelopeFrom,
    SenderVerdict verdict,
    bool isFromDeveloper = false)
{
    public InboundMail Mail => mail;

    /// <summary>Empty when the message names nobody.</summary>
    public string Sender { get; } = mail.From is [var first, ..] ? first : envelopeFrom ?? "";

    public MailKind Kind { get; } = mail.KindFor(envelopeFrom);

    public bool StartsRun => Kind is MailKind.Person or MailKind.Agent or MailKind.Notification;

    /// <summary>
    /// The checks read the raw bytes themselves, so they must have judged the very address that we read.
    /// </summary>
    public bool IsAuthenticated => verdict.IsAuthenticated && mail.From is [var only]
        && (verdict.FromDomain is null || Addressing.Same(verdict.FromDomain, Addressing.DomainOf(only)));

    /// <summary>An agent passes on what its own guests told it, so a wildcard does not make one an owner.</summary>
    public bool IsGuest => !isFromDeveloper && settings.Security.Trust is { } trust && !(IsAuthenticated
        && (Kind == MailKind.Agent || settings.IsOurs(Sender)
            ? trust.Owners.Any(owner => Addressing.Same(owner.Text, Sender))
            : trust.Owners.Matches(Sender)));

    /// <summary>
    /// Where owners are told from guests, a From address counts for something only once it is proved.
    /// </summary>
    public bool IsBelieved => isFromDeveloper || IsAuthenticated || settings.Security.Trust is null;

    /// <summary>Addresses that its run must not write to.</summary>
    public IReadOnlyList<string> Unanswerable => Kind == MailKind.Notification
        ? [
            .. mail.From.Concat(mail.ReplyTo)
                .Append(envelopeFrom ?? "")
                .Where(address => address.Length > 0)
                .Distinct(Addressing.Comparer),
        ]
        : [];

    public bool IsDeniedByRule =>
        settings.Security.GatewayAccess is { Enabled: true } access && Senders.Any(access.Deny.Matches);

    public SmtpAnswer? Access => settings.Security.GatewayAccess is { Enabled: true } access
        && (IsDeniedByRule || (access.DefaultDecision == AccessDecision.Deny && !Senders.All(access.Allow.Matches)))
        ? new(550, "5.7.1 This address does not take mail from you")
        : null;

    public SmtpAnswer? Authentication =>
        settings.Security.GatewayAuth is not { Enabled: true, Mode: GatewayAuthMode.Enforce } || IsAuthenticated ? null
        : verdict.LookupFailed ? new(451, "4.4.3 The sender's DNS records could not be read; try again later")
        : new(550, "5.7.26 The From address is not authenticated by DMARC, or by SPF or DKIM for its domain");

    public string AuthenticationReason => settings.Security.GatewayAuth is { Enabled: true } auth
        ? $"{(auth.Mode == GatewayAuthMode.Enforce ? "enforce" : "monitor")}_{(IsAuthenticated ? "pass" : "fail")}"
        : "disabled";

    public SmtpAnswer? Recursion =>
        StartsRun && mail.Recursion <= 0 ? new(554, "5.4.6 The exchange between agents has used up its count") : null;

    public SmtpAnswer? Attachments
    {
        get
        {
            var limits = settings.Gateway.AttachmentLimits;
            var files = StartsRun ? mail.Attachments : [];
            return files.Count(file => file is { IsDecoration: false, IsEnclosed: false }) > limits.MaxAttachmentsPerMessage
                ? new(552, $"5.3.4 More than {limits.MaxAttachmentsPerMessage} attachments")
                : files.Any(file => file.Size > limits.MaxAttachmentBytes)
                    ? new(552, $"5.3.4 An attachment is over {limits.MaxAttachmentBytes} bytes")
                : files.Sum(file => file.Size) > limits.MaxTotalAttachmentBytes
                    ? new(552, $"5.3.4 The attachments are over {limits.MaxTotalAttachmentBytes} bytes in all")
                : null;
        }
    }

    public SmtpAnswer? Refusal => Access ?? Authentication ?? Recursion ?? Attachments;

    private IReadOnlyList<string> Senders => mail.From.Count > 0 ? mail.From : [Sender];
}
