using System.Diagnostics;
using System.Text.Json.Nodes;
using MimeKit;
using Protege.Engine.Tests.Gateway;
using Protege.Engine.Tests.Trust;
using Protege.Engine.Workspace;
using static Protege.Engine.Tests.Gateway.TestGateway;
using static Protege.Engine.Tests.Trust.GuardedGateway;
using static Protege.Testing.Answer;

namespace Protege.Engine.Tests.Outbound;

public sealed class InvitationTests : IAsyncDisposable
{
    private const string Start = "2099-03-07T15:00:00+01:00";
    private const string End = "2099-03-07T16:00:00+01:00";

    private const string Parser = """
        import icalendar, json, sys
        calendar = icalendar.Calendar.from_ical(sys.stdin.buffer.read())
        (event,) = calendar.walk("VEVENT")
        assert not event.errors, event.errors
        read = {name: str(value) for name, value in event.items()} | {"METHOD": str(calendar["METHOD"])}
        print(json.dumps(read | {name: event.decoded(name).isoformat() for name in ("DTSTART", "DTEND")}))
        """;

    private readonly GuardedGateway _world = new GuardedGateway()
        .Secure("gateway_access", new { default_decision = "deny", allow = new[] { Owner } });

    private TestGateway Gateway => _world.Gateway;

    public ValueTask DisposeAsync() => _world.DisposeAsync();

    [Fact]
    public async Task An_independent_parser_reads_an_invitation_its_change_and_its_cancellation()
    {
        var title = $"Lease; signing, {string.Concat(Enumerable.Repeat("契約😀", 20))}";
        const string Description = "Bring C:\\keys\nEND:VEVENT\nATTENDEE:mailto:eve@example.net";
        await Gateway.Set(WorkspacePaths.SystemFile, new { timezone = "Asia/Tokyo" }).StartAsync();

        var uid = UidIn(await InviteAsync(new { title, start = Start, end = End, description = Description }));
        await InviteAsync(new { uid, start = "2099-03-08T09:00" });
        await InviteAsync(new { uid, cancel = true });

        var read = Gateway.MailTo(Bob).ConvertAll(Parse);
        Assert.Equal(
            [
                "REQUEST 0 CONFIRMED 2099-03-07T14:00:00+00:00 2099-03-07T15:00:00+00:00",
                "REQUEST 1 CONFIRMED 2099-03-08T00:00:00+00:00 2099-03-08T01:00:00+00:00",
                "CANCEL 2 CANCELLED 2099-03-08T00:00:00+00:00 2099-03-08T01:00:00+00:00",
            ],
            read.Select(one => $"{one["METHOD"]} {one["SEQUENCE"]} {one["STATUS"]} {one["DTSTART"]} {one["DTEND"]}"));
        Assert.All(read, one => Assert.Equal(
            (uid, title, Description, $"mailto:{Bob}", $"mailto:{Gateway.Persona.EmailAddress}"),
            ($"{one["UID"]}", $"{one["SUMMARY"]}", $"{one["DESCRIPTION"]}", $"{one["ATTENDEE"]}",
                $"{one["ORGANIZER"]}")));
    }

    [Theory]
    [InlineData("next Thursday", End, "", "must be a date with a time")]
    [InlineData("2099-03-07", End, "", "must be a date with a time")]
    [InlineData(End, Start, "", "must be after the start")]
    [InlineData(Start, "", "", "is required")]
    [InlineData("2001-03-07T15:00Z", "2001-03-07T16:00Z", "", "in the past")]
    [InlineData("2099-03-29T02:30", End, "", "when the clocks change")]
    [InlineData(Start, End, "invented", "names no event")]
    public async Task A_bad_event_sends_nothing_and_says_how_to_mend_it(
        string start, string end, string uid, string words)
    {
        await Gateway.Set(WorkspacePaths.SystemFile, new { timezone = "Europe/Berlin" }).StartAsync();

        Assert.Contains(words, await InviteAsync(new { title = "Signing", start, end, uid }));

        Assert.Empty(Gateway.MailTo(Bob));
    }

    [Fact]
    public async Task Stored_details_go_to_nobody_new_and_a_guest_cannot_cancel_an_owners_event()
    {
        await Gateway.StartAsync();
        var uid = UidIn(await InviteAsync(new { title = "Signing", start = Start, end = End }));

        Assert.Contains("has not been sent", await InviteAsync(new { uid }, to: Carol));
        var fromBob = new TestMail("Cancel it.", Bob).Replying(Gateway.MailTo(Bob)[0]);
        Assert.Contains("names no event", await InviteAsync(new { uid, cancel = true }, mail: fromBob));
    }

    [Theory]
    [InlineData("Auto-Submitted: auto-generated", Bob, true)]
    [InlineData("Auto-Submitted: auto-replied", Bob, true)]
    [InlineData("X-Mailer: Outlook", Bob, true)]
    [InlineData("X-Mailer: Outlook", Eve, false)]
    public async Task An_attendees_answer_is_found_by_its_uid_and_passed_on(
        string header, string envelope, bool isProved)
    {
        await Gateway.StartAsync();
        var uid = UidIn(await InviteAsync(new { title = "Signing", start = Start, end = End }));
        var text = $"BEGIN:VCALENDAR\nMETHOD:REPLY\nBEGIN:VEVENT\nUID:{uid[..9]}\n {uid[9..]}\n"
            + $"ATTENDEE;PARTSTAT=DECLINED:mailto:{Bob}\nEND:VEVENT\nEND:VCALENDAR";
        var reply = new TestMail(text, Bob) { ContentType = "text/calendar; method=REPLY" }.With(header);

        Assert.Equal(550, await Gateway.MailAsync(reply with { From = Carol }));
        Assert.Equal(550, await Gateway.MailAsync(reply with { Body = text.Replace(uid[9..], "other") }));
        await Gateway.AskAsync(reply with { EnvelopeFrom = envelope });

        var passedOn = Gateway.MailTo(Owner)[^1].Message.TextBody!;
        Assert.Contains("(declined)", passedOn);
        Assert.Equal((isProved, 1), (!passedOn.Contains("unproved"), Gateway.Runs.Count));
    }

    private static string UidIn(string result) => JsonNode.Parse(result)!["uid"]!.GetValue<string>();

    private static JsonNode Parse(SinkMail mail)
    {
        Needs.That(Directory.Exists("/usr/lib/python3/dist-packages/icalendar"), "python3-icalendar");
        var part = mail.Message.BodyParts.OfType<MimePart>()
            .Single(one => one.ContentType.IsMimeType("text", "calendar"));
        using var python = Process.Start(new ProcessStartInfo("/usr/bin/python3", ["-c", Parser])
        {
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
        })!;
        part.Content!.DecodeTo(python.StandardInput.BaseStream);
        python.StandardInput.Close();
        var read = JsonNode.Parse(python.StandardOutput.ReadToEnd())!;
        Assert.Equal($"{read["METHOD"]}", part.ContentType.Parameters["method"]);
        return read;
    }

    /// <summary>Gives the call's result.</summary>
    private async Task<string> InviteAsync(object @event, string to = Bob, TestMail? mail = null)
    {
        Gateway.Model.Script =
            Steps(Call("send_email", new { to = new[] { to }, subject = "Signing", body = "See you.", @event }),
                Say("Done."));
        await Gateway.AskAsync(mail ?? new("Invite them.", Owner));
        return Gateway.Model.Turns[^1].Results[0];
    }
}
