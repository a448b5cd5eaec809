using Protege.Mail.Fields;

namespace Protege.Mail.Tests.Fields;

public sealed class HeaderValueTests
{
    [Theory]
    [InlineData("Plan", "Re: Plan")]
    [InlineData("RE: AW: Re[2]: SV : 回复：Plan", "Re: Plan")]
    [InlineData("Re: [dev] Re: [dev] Plan", "Re: [dev] Plan")]
    [InlineData("Re: Fwd: Plan", "Re: Fwd: Plan")]
    [InlineData("Report: Q3\r\nBcc: x", "Re: Report: Q3 Bcc: x")]
    [InlineData("", "Re:")]
    public void A_reply_has_one_prefix(string subject, string expected) =>
        Assert.Equal(expected, Subjects.Reply(subject));

    [Theory]
    [InlineData(" Alice+x@Example.com ", "Alice+x@Example.com")]
    [InlineData("\"Doe, Alice\" <alice@example.com>", "alice@example.com")]
    [InlineData("Zoë <zoe@bücher.example>", "zoe@xn--bcher-kva.example")]
    [InlineData("user@localhost", "user@localhost")]
    [InlineData("a@[127.0.0.1]", "a@[127.0.0.1]")]
    [InlineData("alice", null)]
    [InlineData("", null)]
    [InlineData("a@example.com, b@example.com", null)]
    [InlineData("a@example.com b@example.com", null)]
    [InlineData("<a@example.com> <b@example.com>", null)]
    [InlineData("Team: a@example.com;", null)]
    [InlineData("<@relay.example:a@example.com>", null)]
    [InlineData("a@example.com\r\nRCPT TO:<b@example.com>", null)]
    [InlineData("a@exa mple.com", null)]
    [InlineData("a@example..com", null)]
    [InlineData("zoë@example.com", "zoë@example.com")]
    public void A_recipient_is_exactly_one_mailbox(string text, string? expected) =>
        Assert.Equal(expected, Addresses.TryParse(text, out var bare) ? bare : null);

    [Theory]
    [InlineData(" <AbC@example.com> ", "<AbC@example.com>")]
    [InlineData("AbC@example.com", "<AbC@example.com>")]
    [InlineData("<a@b> <c@d>", null)]
    [InlineData("<a@b\r\nBcc:c>", null)]
    [InlineData("<>", null)]
    public void A_message_id_gets_its_brackets(string text, string? expected) =>
        Assert.Equal(expected, MessageIds.TryNormalize(text, out var id) ? id : null);

    [Fact]
    public void New_message_ids_are_long_and_differ()
    {
        Assert.Matches("^<[0-9a-f]{40}@xn--bcher-kva.example>$", MessageIds.New("bücher.example"));
        Assert.NotEqual(MessageIds.New("example.com"), MessageIds.New("example.com"));
    }
}
