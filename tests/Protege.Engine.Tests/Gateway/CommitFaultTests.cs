using Protege.Engine.Storage;
using Protege.Engine.Workspace;
using static Protege.Engine.Tests.Gateway.TestGateway;
using static Protege.Testing.Answer;

namespace Protege.Engine.Tests.Gateway;

/// <summary>
/// Fails each commit on a message's way in turn, until a message gets through before the fault is reached.
/// </summary>
public sealed class CommitFaultTests
{
    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task Whichever_commit_fails_the_message_is_answered_and_no_effect_is_repeated(bool processDies)
    {
        var failing = 1;
        while (await ReachesFaultAsync(failing, processDies))
        {
            failing++;
        }

        // Admission, two turns with calls, a call's beginning, two results, the last turn and the
        // delivery, less any that share.
        Assert.InRange(failing, 6, 20);
    }

    private static async Task<bool> ReachesFaultAsync(int failing, bool processDies)
    {
        await using TestGateway gateway = new();
        TestTool pay = new("pay");
        var (commits, armed) = (0, false);
        gateway.Add(ExtensionKind.Tool, "pay", pay).Options = gateway.Options with
        {
            StopGrace = TimeSpan.Zero,
            BeforeCommit = () =>
            {
                if (Volatile.Read(ref armed)
                    && Interlocked.Increment(ref commits) is var number
                    && (number == failing || (processDies && number > failing)))
                {
                    throw new IOException("No space left on device");
                }
            },
        };
        await gateway.StartAsync(Steps(Call("pay"), Send("Paid.")));
        Volatile.Write(ref armed, true);
        TestMail mail = new();

        var code = await gateway.MailAsync(mail);
        Assert.Equal(failing == 1 ? 451 : 250, code);
        await Eventually.True(() => Volatile.Read(ref commits) >= failing || IsFinished(gateway));
        var reached = Volatile.Read(ref commits) >= failing;
        if (processDies)
        {
            await gateway.StopAsync();
            Volatile.Write(ref armed, false);
            await gateway.StartAsync();
        }

        await gateway.AskAsync(mail);
        await Eventually.True(() => IsFinished(gateway));

        Assert.Equal(1, pay.Calls);
        Assert.Single(gateway.MailTo(Alice).Select(sent => sent.Message.MessageId).Distinct());
        Assert.InRange(gateway.MailTo(Alice).Count, 1, processDies ? 2 : 1);
        Assert.Equal("ok", gateway.Database.Read(tables => tables.Sql.Text($"PRAGMA integrity_check")));
        return reached;
    }

    private static bool IsFinished(TestGateway gateway) =>
        gateway.Runs is [{ Status: RunStatus.Succeeded }]
            && gateway.Database.Read(tables => tables.Outbox.Count(DeliveryStatus.Pending)) == 0;
}
