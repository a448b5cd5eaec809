using Protege.Engine.Tests.Gateway;
using Protege.Engine.Tests.Trust;
using static Protege.Engine.Tests.Gateway.TestGateway;
using static Protege.Testing.Answer;

namespace Protege.Engine.Tests.Inbound;

public sealed class ReactionTests : IAsyncDisposable
{
    private const string Plain = "text/plain; charset=utf-8";
    private const string Thumb = $"--b\nContent-Type: {Plain}\nContent-Disposition: reaction\n\n👍\n";

    private readonly GuardedGateway _world = new();

    public static TheoryData<string, string> Reactions => new()
    {
        { $"{Plain}\nContent-Disposition: reaction", "👍" },
        { "multipart/mixed; boundary=b", $"{Thumb}--b--" },
        {
            "multipart/alternative; boundary=b",
            $"--b\nContent-Type: {Plain}\n\n👍\n\nAda reacted via Gmail\n--b\n"
                + "Content-Type: text/vnd.google.email-reaction+json\n\n{\"emoji\":\"👍\",\"version\":1}\n--b--"
        },
        { Plain, "[like]  Ada reacted to your message:\n________________________________\nFrom: Agent\n\nDone." },
        {
            "text/html; charset=utf-8",
            "<img alt=\"like\" src=\"https://outlook-1.cdn.office.net/assets/reaction/like.png\"> "
                + "Ada a réagi à votre message :<hr><b>De :</b> Agent"
        },
    };

    private TestGateway Gateway => _world.Gateway;

    public ValueTask DisposeAsync() => _world.DisposeAsync();

    [Theory]
    [MemberData(nameof(Reactions))]
    public async Task A_reaction_starts_no_run_and_decides_no_request(string type, string body)
    {
        await _world.Secure("approvals.needs_approval", new { list_dir = true })
            .Gateway.StartAsync(Steps(Call("list_dir")));
        TestMail order = new("Look.", Owner);
        await Gateway.AskAsync(order);

        await Gateway.AskAsync(new(body, Owner) { ContentType = type, InReplyTo = order.Id });
        await Gateway.AskAsync(new TestMail(body, Admin) { ContentType = type }.Replying(Gateway.MailTo(Admin)[0]));

        Assert.Equal((1, 1), (Gateway.Runs.Count, Gateway.Approvals.Count));
        Assert.Contains("reaction decides nothing", Gateway.MailTo(Admin)[^1].Message.TextBody);
    }

    [Theory]
    [InlineData(Plain, "👍")]
    [InlineData(Plain, "Why did it say\n[like]  Ada reacted to your message:\n________________")]
    [InlineData("multipart/mixed; boundary=b", $"{Thumb}--b\nContent-Type: {Plain}\n\nAnd book it.\n--b--")]
    public async Task What_a_person_wrote_starts_a_run(string type, string body)
    {
        await Gateway.StartAsync(Steps(Say("Done.")));

        await Gateway.AskAsync(new(body, Owner) { ContentType = type, InReplyTo = "<earlier@example.com>" });

        Assert.Single(Gateway.Runs);
    }
}
