namespace Protege.Engine.Workspace.Reading;

/// <summary>
/// A section that is written is on unless it says otherwise: a forgotten "enabled" must not open the door.
/// </summary>
internal static class SecurityReader
{
    private const string ToolRemedy = "write one tool's name, such as send_email.";

    public static SecuritySettings Read(Section root, WorkspacePaths paths)
    {
        Section access = root.Child("gateway_access"), auth = root.Child("gateway_auth"), limits = root.Child("limits");
        Section trust = root.Child("trust"), sandbox = root.Child("sandbox");
        var trusted = new TrustSettings(
            Patterns(trust, "owners"),
            new(trust.Parsed("guest_tools", OneTool, ToolRemedy, ToolNames.SendEmail)),
            trust.Flag("errands", false));
        return new(
            Access(access),
            new GatewayAuthSettings(
                auth.Flag("enabled", true),
                auth.Choice("mode", "monitor", "enforce") == "enforce"
                    ? GatewayAuthMode.Enforce
                    : GatewayAuthMode.Monitor,
                auth.Choice("policy", "require_dmarc_or_aligned_spf_dkim"),
                [.. auth.Children("trusted_relays").Select(relay => Relay(relay, paths))]),
            Limits(limits),
            trust.Exists ? trusted : null,
            Approvals(root.Child("approvals")),
            new SandboxSettings(
                sandbox.Flag("enabled", sandbox.Exists),
                sandbox.Flag("network", false),
                sandbox.Parsed("writable", Folder, "write a folder's path, such as \"files\".")),
            Web(root.Child("web")));
    }

    private static WebSettings Web(Section web) => new(
        web.Flag("allow_private_addresses", true),
        web.Parsed(
            "trusted_hosts", HostPattern.Parse,
            "write a host's name alone, such as example.com, or *.example.com for those below it."));

    private static LimitSettings Limits(Section limits)
    {
        const int Usual = 60;
        var runs = limits.Whole("runs_per_sender_per_hour", Usual, 1);
        return new(
            runs,
            limits.Whole("runs_per_thread_per_hour", 30, 1),
            limits.OptionalWhole("stored_per_sender_per_hour", 1) ?? Math.Max(runs, Usual));
    }

    private static GatewayAccessSettings Access(Section access)
    {
        var settings = new GatewayAccessSettings(
            access.Flag("enabled", access.Exists),
            access.Choice("default_decision", "allow", "deny") == "deny" ? AccessDecision.Deny : AccessDecision.Allow,
            Patterns(access, "allow"),
            Patterns(access, "deny"));
        if (settings is { Enabled: true, Allow.Count: > 0 } && !access.Has("default_decision"))
        {
            access.File.Warnings.Add(new(access.File.Name, access.PathOf("default_decision"), null,
                "this is missing, so only those in \"allow\" are admitted. Set it to \"deny\" or \"allow\"."));
            return settings with { DefaultDecision = AccessDecision.Deny };
        }

        return settings;
    }

    private static ApprovalSettings Approvals(Section approvals)
    {
        var rules = approvals.Child("needs_approval");
        var needed = new Dictionary<string, bool>(ToolNameComparer.Instance);
        foreach (var key in rules.Keys)
        {
            var value = rules.Flag(key, true);
            if (ToolNames.Parse(key) is not { } tool)
            {
                rules.Fail(key, ToolRemedy);
            }
            else if (!needed.TryAdd(tool, value))
            {
                rules.Fail(key, $"{tool} has a rule already. Keep one.");
            }
        }

        return new(
            approvals.Parsed(
                "approvers",
                text => text.Contains('*') ? null : Addresses.Address(text),
                "write one whole address, such as alice@example.com: requests are mailed to it."),
            needed,
            new(approvals.Parsed("after_untrusted_input", ToolNames.Parse, ToolRemedy)),
            approvals.Flag("allow_contained", false),
            approvals.Number("expire_hours", 0.0001, 87_600) ?? 72);
    }

    private static TrustedRelay Relay(Section relay, WorkspacePaths paths)
    {
        var id = relay.Required("key_id");
        string[] spellings = ["public_key_pem", "public_key_pem_path", "public_key_path"];
        if (Array.FindAll(spellings, key => relay.Text(key) is not null) is not [var source, ..])
        {
            relay.Fail(
                "public_key_pem_path", "give the path of the relay's public key, or the key itself as public_key_pem.");
            return new(id, "");
        }

        var pem = source == "public_key_pem" ? relay.Text(source) : KeyFile(relay.Required(source), paths);
        if (pem?.Contains("-----BEGIN PUBLIC KEY-----", StringComparison.Ordinal) != true)
        {
            relay.Fail(source, pem is null
                ? "there is no such file. A relative path starts at configs/ or at the workspace."
                : "this is not a public key in PEM. Copy the one that `protege-relay init` printed.");
        }

        return new(id, pem ?? "");
    }

    // The original looks beside security.json; every other path in the settings starts at the workspace.
    private static string? KeyFile(string path, WorkspacePaths paths) => Folder(path) is null
        ? null
        : SettingsFile.ReadText(paths, Path.Combine(paths.Configs, path)) ?? SettingsFile.ReadText(paths, path);

    private static AddressPatterns Patterns(Section section, string key) =>
        new(section.Parsed(key, Addresses.Pattern, Addresses.PatternRemedy));

    private static string? OneTool(string name) =>
        ManifestEntry.IsName(name.Trim()) ? ToolNameComparer.SnakeCase(name.Trim()) : null;

    private static string? Folder(string path) => string.IsNullOrWhiteSpace(path) || path.Any(char.IsControl)
        ? null
        : path.Trim();
}
