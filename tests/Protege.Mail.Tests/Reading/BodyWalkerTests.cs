using System.Formats.Asn1;
using System.Text;
using Protege.Mail.Reading;
using static Protege.Mail.Tests.Reading.Letters;

namespace Protege.Mail.Tests.Reading;

public sealed class BodyWalkerTests
{
    private const string Invoice = "From: vendor@example.net\nSubject: Invoice\n\nAmount due: 815 euros";

    [Fact]
    public void Text_split_around_a_picture_is_read_whole()
    {
        var mail = Read(Alice + Multipart("mixed", "\nBefore", File("application/octet-stream", Png), "\nAfter"));

        Assert.Equal(("Before\n\nAfter", false), (mail.Text, mail.HasForeignText));
        Assert.Equal(("attachment.png", "image/png"), (mail.Attachments[0].FileName, mail.Attachments[0].PictureType));
        Assert.Equal(Png, mail.Attachments[0].Content());
    }

    [Theory]
    [InlineData("The plain form", "The plain form")]
    [InlineData(" \n", "The rich form")]
    [InlineData("Please view this message in an HTML client.", "The rich form")]
    public void One_alternative_is_read_and_the_files_of_all_are_kept(string plain, string expected)
    {
        var rich = Multipart("mixed", Part("text/html", "<p>The rich form"), File("application/pdf; name=a.pdf", [1]));

        var mail = Read(Alice + Multipart("alternative", Part("text/plain", plain), rich));

        Assert.Equal((expected, "<p>The rich form"), (mail.Text, mail.Html));
        Assert.Equal("a.pdf", Assert.Single(mail.Attachments).FileName);
    }

    [Fact]
    public void A_huge_alternative_that_is_not_read_cuts_nothing()
    {
        var rich = Part("text/html", $"<img src='data:image/png;base64,{new string('A', ReadingLimits.BodyBytes)}'>");

        var mail = Read(Alice + Multipart("mixed", Multipart("alternative", "\nBefore", rich), "\nAfter"));

        Assert.Equal(("Before\n\nAfter", null), (mail.Text, mail.Html));
    }

    [Theory]
    [InlineData("format=flowed", "one \ntwo\n> a \n> b\n>> c \n-- \n From me", "one two\n> a b\n>> c \n-- \nFrom me")]
    [InlineData("format=flowed; delsp=yes", "会 \n議", "会議")]
    [InlineData("format=fixed", "one \ntwo", "one \ntwo")]
    public void Flowed_paragraphs_are_joined(string parameters, string sent, string expected) =>
        Assert.Equal(expected, Read(Part($"text/plain; {parameters}", sent)).Text);

    [Fact]
    public void Forwarded_messages_are_shown_in_place_however_they_are_attached()
    {
        var bytes = Encoding.ASCII.GetBytes(Invoice);
        string[] forms =
            [Part("message/rfc822", Invoice), File("message/rfc822", bytes), File("application/x; name=a.eml", bytes)];

        Assert.All(forms, form =>
        {
            var mail = Read(Alice + Multipart("mixed", "\nPlease check.", form));
            Assert.True(mail.HasForeignText);
            Assert.Equal(
                "Please check.\n\n---------- Forwarded message ----------\nFrom: vendor@example.net\nSubject: Invoice\n\n"
                + "Amount due: 815 euros\n\n---------- End of forwarded message ----------",
                mail.Text);
        });
    }

    [Theory]
    [InlineData("Subject: Fwd: Invoice", "See below.", true)]
    [InlineData("Subject: [EXTERNAL] WG: Rechnung\nIn-Reply-To: <a@b>", "Siehe unten.", true)]
    [InlineData("In-Reply-To: <a@b>", "Look\n\n---------- Forwarded message ---------\nFrom: a@example.net", true)]
    [InlineData("In-Reply-To: <a@b>", "Voilà\n\n> Début du message réexpédié :\n>\n> De: a@example.net", true)]
    [InlineData("In-Reply-To: <a@b>", "----- Forwarded Message ----- From: a@example.netTo: b", true)]
    [InlineData("Subject: Look", "Von: A <a@example.net>\nGesendet: 5. Januar 2026 10:00\nBetreff: x\n\nText", true)]
    [InlineData(
        "In-Reply-To: <a@b>", "Yes\n\nFrom: A <a@example.net>\nSent: 5 January 2026 10:00\nSubject: x\n\nText", false)]
    [InlineData("Subject: Trip", "I forwarded a message.\nFrom: Paris\nTo: Rome", false)]
    public void Inline_forwards_are_foreign_text(string headers, string text, bool expected) =>
        Assert.Equal(expected, Read($"{Alice}{headers}\n\n{text}").HasForeignText);

    [Fact]
    public void An_invitation_is_described_once()
    {
        const string Calendar = """
            BEGIN:VCALENDAR
            METHOD:REQUEST
            BEGIN:VTIMEZONE
            DTSTART:19700329T020000
            END:VTIMEZONE
            BEGIN:VEVENT
            SUMMARY:Budget\, sec
             ond round
            DTSTART;TZID="(UTC+01:00) Berlin":20260105T100000
            DTEND:20260105T100000Z
            ATTENDEE;CN="Doe; Bob";PARTSTAT=ACCEPTED:mailto:bob@example.com
            BEGIN:VALARM
            DESCRIPTION:Reminder
            END:VALARM
            END:VEVENT
            END:VCALENDAR
            """;

        var mail = Read(Alice + Multipart(
            "mixed",
            Multipart("alternative", "\nJoin us", Part("text/calendar", Calendar)),
            Part("application/ics; name=i.ics", Calendar)));

        Assert.Equal(
            """
            Join us

            [Calendar invitation]
            Title: Budget, second round
            Starts: Monday 2026-01-05 10:00 (UTC+01:00) Berlin
            Ends: Monday 2026-01-05 10:00 UTC
            Attendee: Doe; Bob <bob@example.com> (accepted)
            """,
            mail.Text);
        Assert.Equal((true, "i.ics"), (mail.HasForeignText, Assert.Single(mail.Attachments).FileName));
    }

    [Fact]
    public void Signed_mail_is_read_in_both_forms()
    {
        var detached = Read(Multipart("signed", "\nHello", File("application/pkcs7-signature; name=smime.p7s", [1])));
        var opaque = Read(File("application/pkcs7-mime; name=smime.p7m", Cms("1.2.840.113549.1.7.2")));

        Assert.Equal(("Hello", true), (detached.Text, Assert.Single(detached.Attachments).IsDecoration));
        Assert.Equal(("Hello", 0), (opaque.Text, opaque.Attachments.Count));
    }

    [Fact]
    public void Encrypted_mail_is_named_as_such()
    {
        string[] forms =
        [
            File("application/pkcs7-mime; smime-type=enveloped-data", Cms("1.2.840.113549.1.7.3")),
            Multipart(
                "encrypted", Part("application/pgp-encrypted", "Version: 1"), Part("application/octet-stream", "x")),
            "\n-----BEGIN PGP MESSAGE-----\n\nhQEM\n-----END PGP MESSAGE-----",
        ];

        Assert.All(forms, form => Assert.Equal(BodyText.EncryptedNotice, Read(Alice + form).Text));
    }

    [Fact]
    public void Winmail_dat_gives_its_files_and_its_text()
    {
        var mail = Read(Alice + File("application/ms-tnef; name=winmail.dat", Winmail()));

        var file = Assert.Single(mail.Attachments);
        Assert.Equal(
            ("Café €5\nBye", "plan.txt", "abc"), (mail.Text, file.FileName, Encoding.ASCII.GetString(file.Content())));
    }

    [Fact]
    public void A_winmail_dat_with_a_damaged_end_gives_what_it_can_and_is_kept()
    {
        var mail = Read(File("application/ms-tnef; name=winmail.dat", [.. Winmail(), .. "some trailing debris"u8]));

        Assert.Equal(["plan.txt", "winmail.dat"], mail.Attachments.Select(file => file.FileName));
    }

    [Theory]
    [InlineData(2_000_000_000, 80)]
    [InlineData(96, 2_000_000_000)]
    public void A_winmail_dat_that_claims_gigabytes_stays_a_file(int storedLength, int rtfLength)
    {
        var mail = Read(Alice + File("application/ms-tnef; name=winmail.dat", Winmail(storedLength, rtfLength)));

        Assert.Equal("winmail.dat", Assert.Single(mail.Attachments).FileName);
    }

    [Fact]
    public void Only_a_tiny_inline_picture_is_decoration()
    {
        const string Inline = "Content-ID: <logo>\n";
        var mail = Read(Multipart(
            "related",
            File("image/png", Png, Inline),
            File("image/png", [.. Png, .. new byte[20_000]], Inline),
            File("image/png", Png, Inline + "Content-Disposition: attachment\n"),
            File("image/png", "#!/bin/sh"u8.ToArray(), Inline)));

        Assert.Equal([true, false, false, false], mail.Attachments.Select(file => file.IsDecoration));
        Assert.Null(mail.Attachments[3].PictureType);
    }

    private static byte[] Cms(string type)
    {
        var explicitZero = new Asn1Tag(TagClass.ContextSpecific, 0);
        var writer = new AsnWriter(AsnEncodingRules.CER);
        using (writer.PushSequence())
        {
            writer.WriteObjectIdentifier(type);
            using var content = writer.PushSequence(explicitZero);
            using var signed = writer.PushSequence();
            writer.WriteInteger(1);
            writer.PushSetOf().Dispose();
            using var enclosed = writer.PushSequence();
            writer.WriteObjectIdentifier("1.2.840.113549.1.7.1");
            using var data = writer.PushSequence(explicitZero);
            writer.WriteOctetString("Content-Type: text/plain\r\n\r\nHello"u8);
        }

        return writer.Encode();
    }

    private static byte[] Winmail(int storedLength = 96, int rtfLength = 80)
    {
        static byte[] Numbers(params int[] values) => [.. values.SelectMany(BitConverter.GetBytes)];
        static byte[] Attribute(byte level, int tag, byte[] data) =>
            [level, .. Numbers(tag, data.Length), .. data, .. BitConverter.GetBytes((ushort)data.Sum(value => value))];

        var rtf = Encoding.ASCII.GetBytes(
            @"{\rtf1\ansicpg1252{\fonttbl{\f0 Arial;}}Caf\'e9 \u8364?5{\v secret}\par Bye}".PadRight(80));
        byte[] stored = [.. Numbers(rtf.Length + 12, rtfLength), .. "MELA"u8, .. Numbers(0), .. rtf];
        return
        [
            .. Numbers(0x223E9F78), 1, 0,
            .. Attribute(1, 0x00069003, [.. Numbers(1, 0x10090102, 1, storedLength), .. stored]),
            .. Attribute(2, 0x00069002, new byte[14]),
            .. Attribute(2, 0x00018010, "plan.txt\0"u8.ToArray()),
            .. Attribute(2, 0x0006800F, "abc"u8.ToArray()),
        ];
    }
}
