using Protege.Engine.Tests.Gateway;
using static Protege.Engine.Tests.Gateway.TestGateway;
using static Protege.Testing.Answer;

namespace Protege.Engine.Tests.Outbound;

public sealed class InternationalAddressTests : IAsyncDisposable
{
    private readonly TestGateway _gateway = new();

    public ValueTask DisposeAsync() => _gateway.DisposeAsync();

    [Theory]
    [InlineData("jörg@example.com")]
    [InlineData("用户@example.com")]
    public async Task It_is_answered_where_the_server_has_smtputf8(string address)
    {
        await _gateway.StartAsync(Steps(Send("Hello.", address)));

        await _gateway.AskAsync(new TestMail(From: address) { EnvelopeFrom = Alice });

        Assert.Equal(address, Assert.Single(_gateway.MailTo(address)).Message.To.Mailboxes.Single().Address);
        Assert.Contains(_gateway.Sink.Commands, command => command.Contains(" SMTPUTF8"));
    }

    [Fact]
    public async Task Elsewhere_the_error_says_why()
    {
        _gateway.Sink.Extensions = ["8BITMIME"];
        await _gateway.StartAsync(Steps(Send("Hello.", "jörg@example.com")));

        await _gateway.AskAsync();

        Assert.Contains("SMTPUTF8", Assert.Single(_gateway.MailTo(Admin)).Message.TextBody);
    }

    [Theory]
    [InlineData("mi\u212Ae@example.com")]
    [InlineData("a\u202Eb@example.com")]
    [InlineData("a\u200Bb@example.com")]
    public async Task One_that_poses_as_another_is_no_address(string address)
    {
        await _gateway.StartAsync(Steps(Send("Hello.", address)));

        await _gateway.AskAsync();

        Assert.Contains("not one address", _gateway.Model.Turns[^1].Results[0]);
    }
}
