using System.Text;
using System.Text.Json.Nodes;
using Protege.Engine.Storage;
using Protege.Engine.Workspace;
using Protege.Mail.Reading;
using static Protege.Engine.Tests.Gateway.TestGateway;
using static Protege.Testing.Answer;

namespace Protege.Engine.Tests.Gateway;

public sealed class AdmissionTests
{
    [Theory]
    [InlineData("ANN@corp.example", 250)]
    [InlineData("bot@corp.example", 550)]
    [InlineData("ann@corp.example.net", 550)]
    [InlineData("ann@corp.example, eve@example.net", 550)]
    [InlineData("\"ann@corp.example\" <eve@example.net>", 550)]
    public async Task Every_From_address_must_pass_the_access_policy(string from, int code)
    {
        await using TestGateway gateway = new();
        gateway.Security(new
        {
            gateway_access = new
            {
                enabled = true,
                default_decision = "deny",
                allow = new[] { "*@Corp.example" },
                deny = new[] { "bot@*" },
            },
        });
        await gateway.StartAsync();

        Assert.Equal(code, await gateway.MailAsync(new(From: from) { EnvelopeFrom = "ann@corp.example" }));
        Assert.Equal(code == 250 ? 1 : 0, gateway.Runs.Count);
    }

    [Theory]
    [InlineData("alice@example.com", "alice@example.com", 250, "enforce_pass")]
    [InlineData("boss@corp.example", "alice@example.com", 550, "enforce_fail")]
    [InlineData("alice@example.com, bob@example.com", "alice@example.com", 550, "enforce_fail")]
    [InlineData("carol@broken.example", "carol@broken.example", 451, "enforce_fail")]
    public async Task Enforce_needs_an_aligned_pass_and_defers_on_DNS_trouble(
        string from, string envelope, int code, string reason)
    {
        await using TestGateway gateway = new();
        gateway.Dns.Fail("broken.example");
        await gateway.Security(new { gateway_auth = new { enabled = true, mode = "enforce" } }).StartAsync();

        var mail =
            new TestMail(From: from) { EnvelopeFrom = envelope }.With("Authentication-Results: localhost; dmarc=pass");

        Assert.Equal(code, await gateway.MailAsync(mail));
        Assert.Equal(reason, (string?)Assert.Single(gateway.Events("gateway.auth.evaluated"))["reason"]);
    }

    [Fact]
    public async Task Unknown_recipients_spent_counts_and_oversized_attachments_are_refused_for_good()
    {
        await using TestGateway gateway = new();
        gateway.Set(
            WorkspacePaths.GatewayFile,
            new
            {
                attachmentLimits = new
                {
                    maxAttachmentBytes = 100,
                    maxAttachmentsPerMessage = 2,
                    maxTotalAttachmentBytes = 150,
                },
            });
        await gateway.StartAsync();
        TestMail mail = new();

        Assert.Equal(550, await gateway.MailAsync(mail with { EnvelopeTo = ["nobody@localhost"] }));
        Assert.Equal(554, await gateway.MailAsync(mail.With("X-Protege-Recursion: 0")));
        Assert.Equal(552, await gateway.MailAsync(mail.Attaching(("a.bin", new byte[101]))));
        Assert.Equal(552, await gateway.MailAsync(mail.Attaching(("a.bin", new byte[80]), ("b.bin", new byte[80]))));
        Assert.Equal(552, await gateway.MailAsync(mail.Attaching(("a.bin", [1]), ("b.bin", [1]), ("c.bin", [1]))));
        Assert.Empty(gateway.Runs);
        Assert.Equal(250, await gateway.MailAsync(mail.Attaching(("a.bin", new byte[100]), ("b.bin", new byte[50]))));
    }

    [Fact]
    public async Task Repeats_that_arrive_together_or_by_another_way_start_one_run()
    {
        await using TestGateway gateway = new();
        await gateway.StartAsync();
        TestMail mail = new();

        var codes = await Task.WhenAll(
            Enumerable.Range(0, 8).Select(hop => gateway.MailAsync(mail.With($"Received: from hop{hop}"))));
        await gateway.AskAsync(mail with { Body = "Other words under the same id" });

        Assert.All(codes, code => Assert.Equal(250, code));
        Assert.Equal(2, gateway.Sink.Mail.Count);
    }

    [Theory]
    [InlineData("", 2)]
    [InlineData("Date: Mon, 5 Jan 2026 10:00:00 +0000\r\n", 1)]
    public async Task Without_a_Message_ID_only_a_dated_message_can_be_a_repeat(string header, int runs)
    {
        await using TestGateway gateway = new();
        await gateway.StartAsync();
        using var client = await SmtpTalk.OpenAsync(gateway.Running.Endpoint);

        await client.SendAsync($"From: {Alice}\r\n{header}\r\nHello\r\n", Alice, Address);
        await client.SendAsync($"From: {Alice}\r\n{header}\r\nHello\r\n", Alice, Address);

        Assert.Equal(runs, gateway.Runs.Count);
    }

    [Fact]
    public async Task Every_public_message_of_a_person_reaches_the_model_with_its_text()
    {
        var corpus = Needs.Shared("corpora/mime");
        await using TestGateway gateway = new();
        await gateway.Security(new
        {
            limits = new { runs_per_sender_per_hour = 1000, runs_per_thread_per_hour = 1000 },
        }).StartAsync(Steps(Say("Read.")));
        using var client = await SmtpTalk.OpenAsync(gateway.Running.Endpoint);
        var entries = JsonNode.Parse(File.ReadAllText(Path.Combine(corpus, "expected.json")))!.AsArray()
            .Where(entry => entry!["phrase"] is not null && entry["from"] is not null)
            .Select(entry =>
                (File: (string)entry!["file"]!, Phrase: Spaced((string)entry["phrase"]!),
                    Raw: File.ReadAllText(Path.Combine(corpus, (string)entry["file"]!), Encoding.Latin1)))
            .Where(entry =>
                MailReader.Read(new MemoryStream(Encoding.Latin1.GetBytes(entry.Raw))).Kind
                    is MailKind.Person or MailKind.Notification).ToList();

        foreach (var (_, _, raw) in entries)
        {
            await client.BeginAsync(Alice, Address);
            await client.WriteAsync(
                Encoding.Latin1.GetBytes(
                    raw.Replace("\r\n", "\n").Replace("\n.", "\n..").Replace("\n", "\r\n") + "\r\n.\r\n"));
            Assert.Equal(250, await client.ReadAsync());
        }

        await gateway.SettleAsync();

        // Some files are copies of others, and so repeats, whose text came with the first.
        var inputs = gateway.Model.Turns.Select(turn => Spaced(turn.Input)).ToList();
        Assert.All(entries, entry => Assert.True(
            inputs.Exists(input => input.Contains(entry.Phrase, StringComparison.Ordinal)), entry.File));
        Assert.InRange(inputs.Count, 150, entries.Count);

        static string Spaced(string text) =>
            string.Join(' ', text.Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries));
    }

    [Fact]
    public async Task The_raw_message_is_on_disk_as_it_was_sent()
    {
        await using TestGateway gateway = new();
        await gateway.StartAsync();
        TestMail mail = new(".a dot\nand more");

        await gateway.AskAsync(mail);

        Assert.Equal(
            mail.ToString(),
            File.ReadAllText(Assert.Single(Directory.GetFiles(gateway.Paths.InboundMail(gateway.Persona.PersonaId)))));
    }

    [Fact]
    public async Task When_one_persona_cannot_store_the_message_the_retry_reaches_only_that_one()
    {
        await using TestGateway gateway = new();
        var second = new PersonaStore(gateway.Paths).Create("Second", ["second"]);
        var obstacle = gateway.Folder.Write($"memory/{second.PersonaId}/logs", "a file where the folder belongs");
        await gateway.StartAsync();
        TestMail mail = new() { EnvelopeTo = [Address, "Second+tag@localhost"] };

        Assert.Equal(451, await gateway.MailAsync(mail));
        File.Delete(obstacle);
        Assert.Equal(250, await gateway.MailAsync(mail));

        await gateway.Sink.WaitAsync(2);
        await gateway.SettleAsync();
        Assert.Equivalent(
            new[] { gateway.Persona.EmailAddress, second.EmailAddress },
            gateway.Sink.Mail.Select(sent => sent.MailFrom),
            strict: true);
    }

    [Fact]
    public async Task Mail_past_the_hourly_limit_is_held_told_of_once_and_can_be_released()
    {
        await using TestGateway gateway = new();
        await gateway.Security(new { limits = new { runs_per_sender_per_hour = 2 } }).StartAsync();

        for (var i = 0; i < 5; i++)
        {
            await gateway.AskAsync();
        }

        Assert.Equal(["succeeded", "succeeded", "held", "held", "held"], gateway.Runs.Select(run => run.Status));
        await gateway.JumpAsync(TimeSpan.FromMinutes(61));
        Assert.Contains("runs_per_sender_per_hour", Assert.Single(gateway.MailTo(Admin)).Message.TextBody);

        var held = gateway.Runs[2];
        await gateway.Database.WriteAsync(tables => tables.Runs.Retry(held.Id));
        await gateway.AskAsync();
        Assert.Equal(4, gateway.MailTo(Alice).Count(mail => mail.Text.Contains("Noted.")));
    }

    [Fact]
    public async Task A_thread_has_a_limit_of_its_own_and_forged_mail_does_not_use_an_owners_share()
    {
        await using TestGateway gateway = new();
        gateway.Security(new
        {
            limits = new { runs_per_sender_per_hour = 1, runs_per_thread_per_hour = 1 },
            trust = new { owners = new[] { Owner } },
        });
        await gateway.StartAsync(Steps(Say("Read.")));
        TestMail forged = new(From: Owner) { EnvelopeFrom = "eve@example.net" };

        await gateway.AskAsync(forged);
        await gateway.AskAsync(new(From: "bob@example.com") { InReplyTo = forged.Id });
        await gateway.AskAsync(new(From: Owner) { InReplyTo = forged.Id });

        Assert.Equal(
            [RunStatus.Succeeded, RunStatus.Held, RunStatus.Succeeded], gateway.Runs.Select(run => run.Status));
    }

    [Fact]
    public async Task A_second_gateway_in_the_workspace_is_refused()
    {
        await using TestGateway gateway = new();
        await gateway.StartAsync();

        var refusal = await Assert.ThrowsAsync<WorkspaceException>(
            () => Engine.Gateway.RunningGateway.StartAsync(
                gateway.Paths, gateway.Options, TestContext.Current.CancellationToken));

        Assert.Contains("already running", refusal.Message);
        await gateway.AskAsync();
        Assert.Single(gateway.MailTo(Alice));
    }

    [Fact]
    public async Task An_edit_to_the_policy_or_the_personas_takes_effect_without_a_restart()
    {
        await using TestGateway gateway = new();
        await gateway.StartAsync();

        gateway.Security(
            new { gateway_access = new { enabled = true, default_decision = "allow", deny = new[] { Alice } } });
        new PersonaStore(gateway.Paths).Create("Late", ["late"]);
        await Eventually.True(() =>
            gateway.Running.Context.Settings is { Personas.Count: 2, Security.GatewayAccess.Deny.Count: 1 });

        Assert.Equal(550, await gateway.MailAsync());
        Assert.Equal(250, await gateway.MailAsync(new(From: "bob@example.com") { EnvelopeTo = ["late@localhost"] }));
        Assert.Equal("Late", (await gateway.Sink.WaitAsync()).Message.From[0].Name);
    }
}
