using System.Text;
using Protege.Mail.Reading;

namespace Protege.Mail.Tests.Reading;

public sealed class OwnLinksTests
{
    private const string Mine = "https://example.org/mine";

    [Theory]
    [InlineData("Read https://a.example/x?y=1&z=2.", "https://a.example/x?y=1&z=2")]
    [InlineData("Read <https://a.example/x>, please", "https://a.example/x")]
    [InlineData("(see https://a.example/Heron_(bird))", "https://a.example/Heron_(bird)")]
    [InlineData("[this](https://a.example/x)!", "https://a.example/x")]
    [InlineData("请看https://a.example/x。谢谢", "https://a.example/x")]
    [InlineData("https://a.example/?next=https://b.example/", "https://a.example/?next=https://b.example/")]
    public void A_url_is_taken_whole_and_without_the_sentences_punctuation(string text, string url) =>
        Assert.Equal([url], OwnLinks.In(text));

    [Theory]
    [InlineData("Plan", $"Read {Mine}\n\n> https://evil.example/", true)]
    [InlineData("Fwd: Plan", $"Read {Mine}\n\n---------- Forwarded message ---------\nhttps://evil.example/", true)]
    [InlineData("Fwd: Plan", "https://evil.example/", false)]
    public void Quoted_and_forwarded_urls_are_not_the_senders(string subject, string body, bool hasOwn) =>
        Assert.Equal(hasOwn ? [Mine] : [], Of($"Subject: {subject}\n\n{body}"));

    [Fact]
    public void A_link_counts_where_its_words_are_the_senders_in_both_forms() => Assert.Equal([Mine], Of($"""
        Content-Type: multipart/alternative; boundary=b

        --b

        Read this page.

        > Click here
        --b
        Content-Type: text/html

        <p>Read <a href="{Mine}">this page</a>.</p><p><a href="https://evil.example/">Click here</a></p>
        --b--
        """));

    [Theory]
    [InlineData("mixed", true)]
    [InlineData("alternative", false)]
    public void An_invitation_is_not_the_senders_in_any_of_its_forms(string type, bool hasOwn) =>
        Assert.Equal(hasOwn ? [Mine] : [], Of($"""
            Content-Type: multipart/{type}; boundary=b

            --b

            {Mine}
            --b
            Content-Type: text/calendar

            BEGIN:VCALENDAR
            BEGIN:VEVENT
            SUMMARY:Talk
            DESCRIPTION:https://evil.example/
            END:VEVENT
            END:VCALENDAR
            --b--
            """));

    private static List<string> Of(string message) =>
        [.. OwnLinks.InBody(MailReader.Read(new MemoryStream(Encoding.UTF8.GetBytes(message)))).Distinct()];
}
