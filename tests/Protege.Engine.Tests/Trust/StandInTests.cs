using Protege.Engine.Storage;
using Protege.Engine.Tests.Gateway;
using Protege.Engine.Workspace;
using static Protege.Engine.Tests.Gateway.TestGateway;
using static Protege.Engine.Tests.Trust.GuardedGateway;
using static Protege.Testing.Answer;

namespace Protege.Engine.Tests.Trust;

public sealed class StandInTests : IAsyncDisposable
{
    private const string Group = "support@example.com";

    private readonly TestGateway _gateway = new TestGateway()
        .Set(WorkspacePaths.GatewayFile, new { answerReplyTo = new[] { Group } })
        .Inference(new { unsent_answer = "send" });

    public ValueTask DisposeAsync() => _gateway.DisposeAsync();

    [Theory]
    [InlineData(Eve, false)]
    [InlineData(Eve, true)]
    [InlineData(Owner, true)]
    public async Task The_person_in_reply_to_is_answered_as_a_guest(string person, bool hasTrust)
    {
        await (hasTrust ? Guarded("deny") : _gateway).StartAsync(Steps(Say("At nine.")));

        await _gateway.AskAsync(Post(person));

        Assert.Equal([person], Assert.Single(_gateway.Sink.Mail).Recipients);
        Assert.True(Assert.Single(_gateway.Runs).IsGuest);
        Assert.Equal(["send_email"], _gateway.Model.Turns[0].Tools);
    }

    [Theory]
    [InlineData(Group, Eve, Carol, "X-Mailer: forger")]
    [InlineData(Bob, Group, Carol, "X-Mailer: not the group")]
    [InlineData(Group, Group, $"{Carol}, {Bob}", "X-Mailer: two people")]
    [InlineData(Group, Group, "no-reply@example.net", "X-Mailer: shop")]
    [InlineData(Group, Group, Carol, "Auto-Submitted: auto-replied")]
    [InlineData(Group, Group, Carol, "X-Failed-Recipients: x@example.net")]
    [InlineData(Group, "", Carol, "X-Mailer: null sender")]
    public async Task No_victim_and_no_machine_is_written_to(
        string from, string envelope, string replyTo, string header)
    {
        await Guarded("allow").StartAsync(Steps(Send("Buy!", Carol), Say("Buy!")));

        await _gateway.AskAsync(Post(replyTo).With(header) with { From = from, EnvelopeFrom = envelope });

        Assert.DoesNotContain(_gateway.Sink.Mail, mail => !mail.Recipients.Contains(Admin));
    }

    [Fact]
    public async Task A_group_that_keeps_the_from_address_stands_for_that_proved_sender()
    {
        await Guarded("allow").StartAsync(Steps(Say("At nine.")));

        await _gateway.AskAsync(Post(Bob) with { From = Bob });

        Assert.Single(_gateway.MailTo(Bob));
    }

    [Fact]
    public async Task Deny_names_the_person_and_the_hourly_limit_counts_the_group()
    {
        await Guarded("deny").Security(new { limits = new { runs_per_sender_per_hour = 1 } })
            .StartAsync(Steps(Say("Hm.")));

        Assert.Equal(550, await _gateway.MailAsync(Post("pest@example.net")));
        await _gateway.AskAsync(Post(Bob));
        await _gateway.AskAsync(Post(Carol));

        Assert.Equal([RunStatus.Succeeded, RunStatus.Held], _gateway.Runs.Select(run => run.Status));
    }

    private static TestMail Post(string replyTo) =>
        new TestMail("When do you open?", Group) { To = Group, EnvelopeFrom = "support+bnc@example.com" }
            .With($"Reply-To: {replyTo}").With("List-ID: <support.example.com>");

    private TestGateway Guarded(string others) => _gateway.Security(new
    {
        trust = new { owners = new[] { Owner } },
        gateway_access = new { default_decision = others, allow = new[] { Group }, deny = new[] { "pest@*" } },
    });
}
