using Protege.Mail.Authentication.Dkim;

namespace Protege.Mail.Authentication;

/// <summary>What a message's passing signatures vouch for, besides its whole body.</summary>
/// <param name="Fields">How many instances of each field they cover, counted from the bottom of the header.</param>
/// <param name="SignatureIds">The same for a signature wherever it is seen again.</param>
internal sealed record Coverage(IReadOnlyDictionary<string, int> Fields, IReadOnlyList<string> SignatureIds)
{
    /// <summary>The fields that say whose a message is, whom it is for and where it belongs.</summary>
    public static IReadOnlyList<string> AddressingFields { get; } =
    [
        "from", "sender", "reply-to", "to", "cc", "bcc", "date", "message-id", "in-reply-to", "references",
        "thread-index", "thread-topic", "resent-date", "resent-message-id", "content-id",
    ];

    /// <summary>The fields that say how the body is read.</summary>
    public static IReadOnlyList<string> ContentFields { get; } =
        ["content-type", "content-transfer-encoding", "content-disposition"];

    /// <summary>
    /// Only the fields that matter are kept, so that a signer cannot make an attestation of any size.
    /// </summary>
    public static Coverage Of(MessageHead head, IReadOnlyList<DkimSignature> passed) => new(
        AddressingFields.Concat(ContentFields).Append("subject")
            .Select(
                name => (name, count: passed.Max(signature => signature.SignedNames.Count(signed => signed == name))))
            .Where(field => field.count > 0)
            .ToDictionary(),
        [.. passed.SelectMany(signature => signature.Ids(head)).Distinct()]);

    /// <summary>The ids of the signatures that a message carries, whether or not they are valid.</summary>
    public static async Task<List<string>> ClaimedIdsAsync(Stream raw, CancellationToken cancellation)
    {
        using var mark = new StreamMark(raw);
        return await MessageHead.ReadAsync(raw, cancellation) is { } head && head.FromDomain() is { } author
            ? [.. DkimSignature.Near(author, head).SelectMany(signature => signature.Ids(head))]
            : [];
    }
}
