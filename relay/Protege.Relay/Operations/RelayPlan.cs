using System.Net;

namespace Protege.Relay.Operations;

/// <summary>What an operator asked <c>init</c> for.</summary>
internal sealed record RelayPlan(
    string Domain, IReadOnlyList<IPAddress> Addresses, string? Postmaster, IReadOnlyList<string> AllowedKeys)
{
    /// <summary>The inverse of the rule by which <c>protege relay bootstrap</c> finds the mail domain.</summary>
    public string TunnelHost =>
        Domain.StartsWith("mail.", StringComparison.Ordinal) && Domain.AsSpan().Count('.') > 1
            ? $"relay{Domain["mail".Length..]}"
            : Domain;
}
