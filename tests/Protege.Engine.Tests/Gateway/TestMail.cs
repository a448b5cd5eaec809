using MimeKit;

namespace Protege.Engine.Tests.Gateway;

/// <summary>A message for a <see cref="TestGateway"/>. Senders at example.com pass SPF.</summary>
internal sealed record TestMail(string Body = "Hello", string From = TestGateway.Alice)
{
    public string Id { get; init; } = $"<{Guid.NewGuid():N}@example.com>";

    public string Subject { get; init; } = "Question";

    public string To { get; init; } = TestGateway.Address;

    public string? InReplyTo { get; init; }

    /// <summary>Whole header lines.</summary>
    public string[] Headers { get; init; } = [];

    public string ContentType { get; init; } = "text/plain; charset=utf-8";

    public string? EnvelopeFrom { get; init; }

    public string[] EnvelopeTo { get; init; } = [TestGateway.Address];

    public static string IdOf(SinkMail mail) => $"<{mail.Message.MessageId}>";

    public TestMail Replying(SinkMail to) => this with { InReplyTo = IdOf(to) };

    public TestMail With(string header) => this with { Headers = [.. Headers, header] };

    public TestMail Attaching(params (string Name, byte[] Content)[] files) => this with
    {
        ContentType = "multipart/mixed; boundary=b",
        Body = $"--b\nContent-Type: text/plain\n\n{Body}\n" + string.Concat(files.Select(file =>
            $"--b\nContent-Type: {MimeTypes.GetMimeType(file.Name)}\nContent-Disposition: attachment; filename=\"{file.Name}\"\n"
            + "Content-Transfer-Encoding: base64\n\n"
            + $"{Convert.ToBase64String(file.Content, Base64FormattingOptions.InsertLineBreaks)}\n")) + "--b--",
    };

    public override string ToString() => string.Join(
        '\n',
        [
            $"From: {From}", $"To: {To}", $"Subject: {Subject}", $"Message-ID: {Id}", "MIME-Version: 1.0",
            $"Content-Type: {ContentType}",
            .. InReplyTo is null ? Headers : Headers.Append($"In-Reply-To: {InReplyTo}"),
            "",
            Body,
            "",
        ]).ReplaceLineEndings("\r\n");
}
