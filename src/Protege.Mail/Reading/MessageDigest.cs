using System.Security.Cryptography;
using System.Text;
using MimeKit;

namespace Protege.Mail.Reading;

/// <summary>
/// Fingerprints what the sender handed in: the content, and the headers that RFC 5322 and MIME leave to the sender.
/// Trace and filter headers, refolding and line endings make no difference.
/// </summary>
internal sealed class MessageDigest : IDisposable
{
    private readonly IncrementalHash _hash = IncrementalHash.CreateHash(HashAlgorithmName.SHA256);
    private readonly Dictionary<MimeEntity, PartFacts> _scanned = [];

    public MessageDigest(MimeMessage message)
    {
        Add(message);
        Fingerprint = Convert.ToHexStringLower(_hash.GetHashAndReset());
    }

    public string Fingerprint { get; }

    /// <summary>Size and picture type, without a second pass over a part that the fingerprint covered.</summary>
    public PartFacts FactsOf(MimeEntity entity) => _scanned.GetValueOrDefault(entity) ?? PartScan.Run(entity, null);

    public void Dispose() => _hash.Dispose();

    private void Add(MimeMessage message)
    {
        Add(message.Headers);
        Add(message.Body);
    }

    private static bool IsTheSenders(Header header) => header.Id is HeaderId.MessageId or HeaderId.Date or HeaderId.From
        or HeaderId.Sender or HeaderId.ReplyTo or HeaderId.To or HeaderId.Cc or HeaderId.Bcc or HeaderId.Subject
        or HeaderId.InReplyTo or HeaderId.References or HeaderId.ResentDate or HeaderId.ResentMessageId
        or HeaderId.ContentType or HeaderId.ContentTransferEncoding or HeaderId.ContentDisposition
        or HeaderId.ContentId;

    private void Add(HeaderList headers)
    {
        foreach (var header in headers)
        {
            if (IsTheSenders(header))
            {
                var words = Encoding.Latin1.GetString(header.RawValue)
                    .Split([' ', '\t', '\r', '\n'], StringSplitOptions.RemoveEmptyEntries);
                AddFields([header.Field.ToLowerInvariant(), .. words]);
            }
        }
    }

    private void Add(MimeEntity? entity)
    {
        if (entity is not null)
        {
            Add(entity.Headers);
        }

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
                _scanned[part] = PartScan.Run(part, _hash);
                break;
        }
    }

    private void AddFields(params ReadOnlySpan<string?> fields) =>
        _hash.AppendData(Encoding.UTF8.GetBytes($"\0{string.Join('\0', fields)}\0"));
}
