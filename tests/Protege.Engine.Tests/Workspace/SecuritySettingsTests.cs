using System.Text.RegularExpressions;
using Protege.Builtins.Tools;
using Protege.Engine.Workspace;
using Protege.Engine.Workspace.Reading;
using Protege.Mail.Keys;

namespace Protege.Engine.Tests.Workspace;

public sealed class SecuritySettingsTests : IDisposable
{
    private const string Security = WorkspacePaths.SecurityFile;
    private readonly SampleWorkspace _workspace = new();

    public void Dispose() => _workspace.Dispose();

    [Theory]
    [InlineData("", "")]
    [InlineData(" \n", "")]
    [InlineData("""{"gateway_acess": {}}""", "gateway_acess")]
    [InlineData("""{"gateway_access": null}""", "gateway_access")]
    [InlineData("""{"gateway_access": {"default_decision": "denny"}}""", "gateway_access.default_decision")]
    [InlineData("""{"gateway_access": {"default_decision": ""}}""", "gateway_access.default_decision")]
    [InlineData("""{"gateway_access": {"enabled": "yes"}}""", "gateway_access.enabled")]
    [InlineData("""{"gateway_access": {"deny": ["a@b.c"], "deny": []}}""", "gateway_access.deny")]
    [InlineData("""{"gateway_access": {"deny": "a@b.c"}}""", "gateway_access.deny")]
    [InlineData("""{"gateway_access": {"deny": ["spam.example"]}}""", "gateway_access.deny[0]")]
    [InlineData("""{"gateway_access": {"deny": ["@spam.example"]}}""", "gateway_access.deny[0]")]
    [InlineData("""{"gateway_access": {"deny": ["a@b.c, d@e.f"]}}""", "gateway_access.deny[0]")]
    [InlineData("""{"gateway_access": {"deny": ["Al <a@b.c>"]}}""", "gateway_access.deny[0]")]
    [InlineData("""{"gateway_access": {"deny": ["a@b.c\u200b"]}}""", "gateway_access.deny[0]")]
    [InlineData("""{"gateway_auth": {"mode": "enforced"}}""", "gateway_auth.mode")]
    [InlineData(
        """{"gateway_auth": {"trusted_relays": [{"key_id": "a", "public_key_path": "no.pem"}]}}""",
        "gateway_auth.trusted_relays[0].public_key_path")]
    [InlineData("""{"approvals": {"needs_approval": {"shell": "always"}}}""", "approvals.needs_approval.shell")]
    [InlineData("""{"approvals": {"needs_approval": {"shel": true}}}""", "approvals.needs_approval")]
    [InlineData("""{"approvals": {"after_untrusted_input": ["Shell"]}}""", "approvals.after_untrusted_input")]
    [InlineData(
        """{"approvals": {"needs_approval": {"web-fetch": true, "web_fetch": false}}}""",
        "approvals.needs_approval.web_fetch")]
    [InlineData("""{"approvals": {"approvers": ["*@example.com"]}}""", "approvals.approvers[0]")]
    [InlineData("""{"sandbox": true}""", "sandbox")]
    public void A_slip_that_could_open_the_door_is_an_error(string text, string key)
    {
        var problem = Assert.Single(_workspace.With(Security, text).Problems());

        Assert.Equal((Security, key), (problem.File, problem.Key));
    }

    [Fact]
    public void A_link_that_leads_nowhere_does_not_pass_for_an_absent_file()
    {
        Needs.That(!OperatingSystem.IsWindows(), "links need a privilege on Windows");
        Directory.CreateDirectory(_workspace.Paths.Configs);
        File.CreateSymbolicLink(_workspace.Paths.Resolve(Security), "unmounted.json");

        Assert.Equal(Security, Assert.Single(_workspace.Problems()).File);
    }

    [Fact]
    public void A_section_that_is_written_is_on_and_tools_are_named_as_the_model_sees_them()
    {
        var security = _workspace.With(Security, """
            {"gateway_access": {"default_decision": "deny", "allow": ["*@example.com", "*.example.org"]},
             "sandbox": {}, "trust": {}, "approvals": {"needs_approval": {"write-file": true}}}
            """).Load().Security;

        Assert.False(security.GatewayAccess.AdmitsEveryone);
        Assert.True(security.Sandbox.Enabled);
        Assert.Equal(["send_email"], security.Trust?.GuestTools);
        Assert.True(security.Approvals.NeedsApproval["write_file"]);
    }

    [Fact]
    public void An_allow_list_without_a_default_decision_admits_only_those_listed()
    {
        var settings = _workspace.With(Security, """{"gateway_access": {"allow": ["a@example.com"]}}""").Load();

        Assert.False(settings.Security.GatewayAccess.AdmitsEveryone);
        Assert.Equal("gateway_access.default_decision", Assert.Single(settings.Warnings).Key);
    }

    [Fact]
    public void Tools_of_drop_ins_and_MCP_servers_may_need_approval()
    {
        var settings = _workspace
            .With(Security, """{"approvals": {"after_untrusted_input": ["my-db__query", "open_issue", "shel"]}}""")
            .With(WorkspacePaths.ManifestFile, """{"tools": ["github"], "mcpServers": {"my-db": {"command": "db"}}}""")
            .Load();

        Assert.Equal("\"shel\"", Assert.Single(settings.Warnings).Value);
    }

    [Fact]
    public void The_check_knows_every_built_in_tool() =>
        Assert.Equal(BuiltinTools.Names.Select(name => name.Replace('-', '_')).Order(), ToolNames.BuiltIn.Order());

    [Theory]
    [InlineData("configs/relay.pem")]
    [InlineData("relay.pem")]
    public void A_relay_key_is_found_beside_the_file_or_in_the_workspace(string place)
    {
        var pem = SigningKey.Generate().PublicKeyPem;
        _workspace.With(place, pem)
            .With(Security,
                """{"gateway_auth": {"trusted_relays": [{"key_id": "a", "public_key_pem_path": "relay.pem"}]}}""");

        Assert.Equal([new TrustedRelay("a", pem)], _workspace.Load().Security.GatewayAuth.TrustedRelays);
    }

    [Theory]
    [InlineData("*@Example.com", "ALICE@example.COM", true)]
    [InlineData("*@example.com", "alice@example.com.evil.test", false)]
    [InlineData("*@example.com", "alice@notexample.com", false)]
    [InlineData("a.b@example.com", "axb@example.com", false)]
    [InlineData("kim@example.com", "\u212Aim@example.com", false)]
    public void A_pattern_matches_the_whole_address(string pattern, string address, bool matches) =>
        Assert.Equal(matches, new AddressPattern(pattern).Matches(address));

    [Fact]
    public void Patterns_agree_with_regular_expressions()
    {
        var random = new Random(2);
        for (var round = 0; round < 5000; round++)
        {
            var (pattern, address) = (random.GetString("ab*", random.Next(7)), random.GetString("ab", random.Next(8)));
            Assert.Equal(Regex.IsMatch(address, $"^{pattern.Replace("*", ".*")}$"),
                new AddressPattern(pattern).Matches(address));
        }
    }

    [Fact]
    public void A_pattern_that_would_make_a_backtracking_matcher_hang_ends() =>
        Assert.False(
            new AddressPattern(string.Concat(Enumerable.Repeat("*a", 50)) + "*b*").Matches(new string('a', 100_000)));
}
