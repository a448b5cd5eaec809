using Protege.Mail.Smtp;

namespace Protege.Engine.Outbound;

/// <summary>A way out for a persona's mail.</summary>
internal interface IOutboundRoute
{
    /// <summary><c>mailbox</c>, <c>relay</c>, <c>transport</c> or <c>files</c>.</summary>
    string Name { get; }

    /// <summary>Gives one answer a recipient, in order.</summary>
    Task<IReadOnlyList<SmtpAnswer>> SendAsync(Letter letter, CancellationToken cancellation);
}
