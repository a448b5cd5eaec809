using System.Globalization;
using System.Security.Cryptography;
using System.Text;
using MimeKit;

namespace Protege.Mail.Reading;

/// <summary>
/// Fingerprints what the author wrote. Only named headers and decoded content count, so trace headers, refolding,
/// transfer encodings and line endings make no difference.
/// </summary>
internal sealed class MessageDigest : IDisposable
{
    private readonly IncrementalHash hash = IncrementalHash.CreateHash(HashAlgorithmName.SHA256);
    private readonly Dictionary<MimeEntity, PartFacts> scanned = [];

    public MessageDigest(MimeMessage message)
    {
        Add(message);
        Fingerprint = Convert.ToHexStringLower(hash.GetHashAndReset());
    }

    public string Fingerprint { get; }

    /// <summary>Size and picture type, without a second pass over a part that the fingerprint covered.</summary>
    public PartFacts FactsOf(MimeEntity entity) => scanned.GetValueOrDefault(entity) ?? PartScan.Run(entity, null);

    public void Dispose() => hash.Dispose();

    private void Add(MimeMessage message)
    {
        var headers = new MailHeaders(message);
        AddFields(
            headers.Ids(HeaderId.MessageId).FirstOrDefault() ?? headers.Text("Message-ID"),
            string.Join(',', headers.Addresses(HeaderId.From)),
            string.Join(',', headers.Addresses(HeaderId.To)),
            string.Join(',', headers.Addresses(HeaderId.Cc)),
            headers.Text("Subject"),
            message.Date == DateTimeOffset.MinValue
                ? headers.Text("Date")
                : message.Date.ToUnixTimeSeconds().ToString(CultureInfo.InvariantCulture),
            headers.Ids(HeaderId.InReplyTo).FirstOrDefault());
        Add(message.Body);
    }

    private void Add(MimeEntity? entity)
    {
        switch (entity)
        {
            case Multipart { Count: 0 } broken:
                AddFields(broken.Preamble?.ReplaceLineEndings("\n").TrimEnd());
                break;
            case Multipart multipart:
                foreach (var child in multipart)
                {
                    Add(child);
                }

                break;
            case MessagePart { Message: { } enclosed }:
                Add(enclosed);
                break;
            case MimePart part:
                AddFields(part.ContentType.MimeType.ToLowerInvariant(), part.FileName);
                scanned[part] = PartScan.Run(part, hash);
                break;
        }
    }

    private void AddFields(params ReadOnlySpan<string?> fields) =>
        hash.AppendData(Encoding.UTF8.GetBytes($"\0{string.Join('\0', fields)}\0"));
}
