using System.Buffers;

namespace Protege.Mail.Authentication.Dkim;

/// <summary>A body's hash in each canonical form that some signature uses.</summary>
internal sealed record BodyDigests(BodyDigest? Simple, BodyDigest? Relaxed)
{
    /// <summary>Reads the rest of the message once, a piece at a time.</summary>
    public static async Task<BodyDigests> ReadAsync(
        MessageHead head, Stream rest, IReadOnlyList<DkimSignature> signatures, CancellationToken cancellation)
    {
        using var simple = signatures.Any(each => !each.RelaxedBody) ? new BodyHash(relaxed: false) : null;
        using var relaxed = signatures.Any(each => each.RelaxedBody) ? new BodyHash(relaxed: true) : null;
        using var buffer = MemoryPool<byte>.Shared.Rent(65536);
        var piece = head.BodyStart;
        do
        {
            simple?.Append(piece.Span);
            relaxed?.Append(piece.Span);
            piece = buffer.Memory[..await rest.ReadAsync(buffer.Memory, cancellation)];
        }
        while (!piece.IsEmpty);

        return new BodyDigests(simple?.Finish(), relaxed?.Finish());
    }
}
