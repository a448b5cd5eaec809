using Protege.Mail.Reading;
using static Protege.Mail.Tests.Reading.Letters;

namespace Protege.Mail.Tests.Reading;

public sealed class AutomatedMailTests
{
    private const string Agent = "Auto-Submitted: auto-replied\nX-Protege-Recursion: 2\n";

    [Theory]
    [InlineData(Alice + "Auto-Submitted: no", "Person")]
    [InlineData(Alice + "Subject: Undeliverable: why do I get these?", "Person")]
    [InlineData(Alice + "Subject: Out of office: Friday", "Person")]
    [InlineData(Alice + "Subject: Re: Automatic reply: Plan", "Person")]
    [InlineData(Alice + "X-Auto-Response-Suppress: All", "Person")]
    [InlineData("From: bruno.reply@example.com", "Person")]
    [InlineData(Alice + Agent + "Subject: Undeliverable: a question", "Agent")]
    [InlineData(Alice + "Auto-Submitted: auto-generated (cron)", "Notification")]
    [InlineData(Alice + "Precedence: Bulk", "Notification")]
    [InlineData(Alice + "List-Id: <dev.example.com>", "Notification")]
    [InlineData("From: do_not_reply@example.com", "Notification")]
    [InlineData("From: builds-noreply@example.com\nSubject: Delivery failed for order 7", "Notification")]
    [InlineData("From: postmaster@example.com\nSubject: Maintenance tonight", "Notification")]
    [InlineData(Alice + "Auto-Submitted: Auto-Replied; x=y", "AutoReply")]
    [InlineData(Alice + "X-Autoreply: yes", "AutoReply")]
    [InlineData(Alice + "Subject: Réponse automatique : Plan", "AutoReply")]
    [InlineData(Alice + "Subject: Out of office\nIn-Reply-To: <a@b>", "AutoReply")]
    [InlineData(Agent + "From: MAILER-DAEMON", "Bounce")]
    [InlineData("From: Mail Delivery <>", "Bounce")]
    [InlineData(Alice + "X-Failed-Recipients: bob@example.com", "Bounce")]
    [InlineData("From: postmaster@example.com\nSubject: Undeliverable: Plan", "Bounce")]
    [InlineData(Alice + "Content-Type: multipart/report; report-type=disposition-notification; boundary=b", "Report")]
    public void Headers_decide_the_kind(string headers, string kind) =>
        Assert.Equal(kind, Read(headers + "\n\nHello").Kind.ToString());

    [Theory]
    [InlineData("", null, "Person")]
    [InlineData("", "alice@example.com", "Person")]
    [InlineData("", "", "Bounce")]
    [InlineData(Agent, "<>", "Bounce")]
    [InlineData("", "Mailer-Daemon@example.com", "Bounce")]
    [InlineData("Auto-Submitted: auto-replied\n", "", "AutoReply")]
    public void The_envelope_can_only_make_mail_more_automated(string headers, string? envelope, string kind) =>
        Assert.Equal(kind, Read(Alice + headers + "\nHello").KindFor(envelope).ToString());

    [Theory]
    [InlineData("failed", "Bounce", false)]
    [InlineData("delayed", "Bounce", true)]
    [InlineData("delivered", "Report", false)]
    public void A_status_report_names_the_original_and_its_fate(string action, string kind, bool isDelay)
    {
        var mail = Read(Report(action));

        Assert.Equal((kind, isDelay), (mail.Kind.ToString(), mail.IsDelayNotice));
        Assert.Equal(["<Ours@example.com>"], mail.ReportedMessageIds);
        Assert.Equal(kind == "Bounce" ? "bob@example.com: 5.1.1 550 No such user here" : null, mail.FailureSummary);
    }

    [Theory]
    [InlineData("message/delivery-status", "failed", "Bounce")]
    [InlineData("Message/Global-Delivery-Status", "failed", "Bounce")]
    [InlineData("message/delivery-status", "delayed", "Bounce")]
    [InlineData("message/delivery-status", "delivered", "Report")]
    [InlineData("message/disposition-notification", "", "Report")]
    [InlineData("message/feedback-report", "", "Report")]
    public void A_bare_status_is_a_report_whoever_sends_it(string type, string action, string kind)
    {
        var status = Part(type, $"Final-Recipient: rfc822; bob@example.com\nAction: {action}\nStatus: 5.1.1\n");

        var mail = Read(Alice + status);

        Assert.Equal((kind, action == "delayed"), (mail.Kind.ToString(), mail.IsDelayNotice));
        Assert.Equal(kind == "Bounce" ? "bob@example.com: 5.1.1" : null, mail.FailureSummary);
        Assert.Equal(MailKind.Person, Read(Alice + Multipart("mixed", "\nWhat does this mean?", status)).Kind);
    }

    [Fact]
    public void A_bounce_that_a_person_forwards_is_the_persons_mail() =>
        Assert.Equal(
            MailKind.Person, Read(Alice + Multipart("mixed", "\nWhy?", Part("message/rfc822", Report("failed")))).Kind);

    private static string Report(string action) => "From: MAILER-DAEMON@example.com\n" + Multipart(
        "report; report-type=delivery-status",
        "\nAbout your message.",
        Part("message/delivery-status", $"""
            Reporting-MTA: dns; mx.example.com

            Final-Recipient: rfc822; bob@example.com
            Action: {action}
            Status: 5.1.1
            Diagnostic-Code: smtp; 550 No such
             user here
            """),
        Part("text/rfc822-headers", "Message-ID: <Ours@example.com>\nX-Protege-Recursion: 3\n"));
}
