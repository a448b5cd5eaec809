using System.Text;
using System.Text.RegularExpressions;
using MimeKit.IO;
using Protege.Mail.Reading;

namespace Protege.Mail.Authentication;

/// <summary>
/// A message read as far as its signatures vouch for it. Whoever held it may have added or changed any other field.
/// </summary>
/// <param name="Mail">Without the uncovered <see cref="Coverage.AddressingFields"/>.</param>
/// <param name="HasUncoveredContent">Fields that nobody vouches for may have changed how the body reads.</param>
internal sealed partial record SignedMessage(InboundMail Mail, bool HasUncoveredSubject, bool HasUncoveredContent)
{
    private const RegexOptions Words =
        RegexOptions.IgnoreCase | RegexOptions.CultureInvariant | RegexOptions.ExplicitCapture;

    /// <param name="raw">The whole message. Seekable; keep it open while attachments are copied.</param>
    public static async Task<SignedMessage> ReadAsync(Stream raw, Coverage coverage, CancellationToken cancellation)
    {
        raw.Position = 0;
        var head = await MessageHead.ReadAsync(raw, cancellation)
            ?? throw new UnreadableMailException(new(552, "5.3.4 The message's header block is too long"));
        var bodyStart = raw.Position - head.BodyStart.Length;

        // RFC 6376 section 5.4.2: a signature takes the instances of a field from the bottom up.
        var covered = coverage.Fields.SelectMany(field => head.Named(field.Key).TakeLast(field.Value))
            .ToHashSet<HeaderField>(ReferenceEqualityComparer.Instance);
        var kept = head.Fields.Where(field => covered.Contains(field) || MayStayUncovered(field, coverage)).ToList();

        // The header is written anew, so that the reader cannot find a field where the verifier saw none.
        ChainedStream message = new();
        message.Add(new MemoryStream(Encoding.Latin1.GetBytes($"{string.Concat(kept.Select(Line))}\r\n")));
        message.Add(new BoundStream(raw, bodyStart, raw.Length, leaveOpen: true));
        var mail = MailReader.Read(message);

        var uncovered = kept.FindAll(field => !covered.Contains(field));
        var changesReading = uncovered.Exists(
            field => Coverage.ContentFields.Contains(field.Name) && !StatesTheDefault().IsMatch(field.Raw));
        var mayBeUndeclared = !coverage.Fields.ContainsKey("content-type") && Markup().IsMatch(mail.Text);
        var mayBeUndecoded = !coverage.Fields.ContainsKey("content-transfer-encoding") && Encoded().IsMatch(mail.Text);
        return new(
            mail,
            HasUncoveredSubject: uncovered.Exists(field => field.Name == "subject"),
            HasUncoveredContent: changesReading || mayBeUndeclared || mayBeUndecoded);
    }

    // A reader needs the subject and the content fields. Of the rest it heeds only those that mark mail as automated.
    private static bool MayStayUncovered(HeaderField field, Coverage coverage) =>
        field.Name.Length > 0
        && !field.Name.AsSpan().ContainsAnyExceptInRange('!', '~')
        && !Coverage.AddressingFields.Contains(field.Name)
        && !coverage.Fields.ContainsKey(field.Name);

    private static string Line(HeaderField field) => $"{BareReturn().Replace(field.Raw, " ")}\r\n";

    [GeneratedRegex(@"\r(?!\n)")]
    private static partial Regex BareReturn();

    [GeneratedRegex(
        @"^(content-type:\s*text/plain(\s*;\s*charset=""?(utf-8|us-ascii)""?)?|content-transfer-encoding:\s*[78]bit"
        + @"|content-disposition:\s*inline)\s*\z",
        Words)]
    private static partial Regex StatesTheDefault();

    // With its Content-Type taken away, a body's attachments and HTML quotes would read as the sender's own text.
    [GeneratedRegex(@"^content-(type|disposition|transfer-encoding):|</[a-z]{1,12}>", Words | RegexOptions.Multiline)]
    private static partial Regex Markup();

    [GeneratedRegex("^([a-z0-9+/]{60,}={0,2}|.{60,}=)$", Words | RegexOptions.Multiline)]
    private static partial Regex Encoded();
}
