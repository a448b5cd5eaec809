using Protege.Engine.Workspace.Reading;

namespace Protege.Engine.Workspace;

/// <summary>
/// <c>configs/security.json</c>: who is admitted and what a run may do. Tool names are in snake case.
/// </summary>
/// <param name="Trust">Null when the file tells no owners from guests.</param>
internal sealed record SecuritySettings(
    GatewayAccessSettings GatewayAccess,
    GatewayAuthSettings GatewayAuth,
    LimitSettings Limits,
    TrustSettings? Trust,
    ApprovalSettings Approvals,
    SandboxSettings Sandbox,
    WebSettings Web)
{
    public static SecuritySettings Load(WorkspacePaths paths, List<Problem>? warnings = null) => SettingsFile.Load(
        paths, WorkspacePaths.SecurityFile, warnings, root => SecurityReader.Read(root, paths), strict: true);
}

internal sealed record GatewayAccessSettings(
    bool Enabled, AccessDecision DefaultDecision, AddressPatterns Allow, AddressPatterns Deny)
{
    /// <summary>Whether an address that no rule names gets in.</summary>
    public bool AdmitsEveryone =>
        !Enabled || DefaultDecision == AccessDecision.Allow || Allow.Any(rule => rule.Text is "*" or "*@*");
}

internal enum AccessDecision
{
    Allow,
    Deny,
}

internal sealed record GatewayAuthSettings(
    bool Enabled, GatewayAuthMode Mode, string Policy, IReadOnlyList<TrustedRelay> TrustedRelays);

internal enum GatewayAuthMode
{
    Monitor,
    Enforce,
}

internal sealed record TrustedRelay(string KeyId, string PublicKeyPem);

/// <param name="StoredPerSenderPerHour">Messages that are stored and start no run.</param>
internal sealed record LimitSettings(int RunsPerSenderPerHour, int RunsPerThreadPerHour, int StoredPerSenderPerHour);

/// <param name="Errands">Mail that is sent for an owner invites an answer.</param>
internal sealed record TrustSettings(AddressPatterns Owners, ToolList GuestTools, bool Errands);

/// <param name="Approvers">Whole addresses; empty when the admin approves.</param>
/// <param name="NeedsApproval">Its keys compare as <see cref="ToolNameComparer"/> says.</param>
/// <param name="AllowContained">An exposed run is asked about only when a call could leak or destroy.</param>
internal sealed record ApprovalSettings(
    IReadOnlyList<string> Approvers,
    IReadOnlyDictionary<string, bool> NeedsApproval,
    ToolList AfterUntrustedInput,
    bool AllowContained,
    double ExpireHours);

/// <param name="Writable">Folders as written; a relative one starts at the workspace.</param>
internal sealed record SandboxSettings(bool Enabled, bool Network, IReadOnlyList<string> Writable);

internal sealed record WebSettings(bool AllowPrivateAddresses, IReadOnlyList<HostPattern> TrustedHosts);
