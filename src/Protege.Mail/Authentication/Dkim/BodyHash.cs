using System.Security.Cryptography;

namespace Protege.Mail.Authentication.Dkim;

/// <summary>SHA-256 of a body in canonical form (RFC 6376 sections 3.4.3 and 3.4.4), fed in pieces of any size.</summary>
internal sealed class BodyHash(bool relaxed) : IDisposable
{
    private readonly IncrementalHash hash = IncrementalHash.CreateHash(HashAlgorithmName.SHA256);
    private readonly byte[] buffer = new byte[4096];
    private int buffered;
    private long length;

    // Line ends and blanks count only if text follows them, so they are held back until it does.
    private long heldLineEnds;
    private bool heldSpace;
    private bool heldReturn;

    public void Append(ReadOnlySpan<byte> bytes)
    {
        while (!bytes.IsEmpty)
        {
            if (heldReturn && bytes[0] != '\n')
            {
                WriteText("\r"u8);
            }

            heldReturn = bytes[0] == '\r';
            var plain = bytes.IndexOfAny(relaxed ? "\r\n \t"u8 : "\r\n"u8) is >= 0 and var found ? found : bytes.Length;
            if (plain > 0)
            {
                WriteText(bytes[..plain]);
            }
            else if (bytes[0] == '\n')
            {
                heldLineEnds++;
                heldSpace = false;
            }
            else if (!heldReturn)
            {
                heldSpace = true;
            }

            bytes = bytes[Math.Max(plain, 1)..];
        }
    }

    public BodyDigest Finish()
    {
        if (heldReturn)
        {
            WriteText("\r"u8);
        }

        if (length > 0 || !relaxed)
        {
            Write("\r\n"u8);
        }

        hash.AppendData(buffer, 0, buffered);
        return new BodyDigest(hash.GetHashAndReset(), length);
    }

    public void Dispose() => hash.Dispose();

    private void WriteText(ReadOnlySpan<byte> text)
    {
        for (; heldLineEnds > 0; heldLineEnds--)
        {
            Write("\r\n"u8);
        }

        if (heldSpace)
        {
            Write(" "u8);
            heldSpace = false;
        }

        Write(text);
    }

    private void Write(ReadOnlySpan<byte> bytes)
    {
        length += bytes.Length;
        if (bytes.TryCopyTo(buffer.AsSpan(buffered)))
        {
            buffered += bytes.Length;
            return;
        }

        hash.AppendData(buffer, 0, buffered);
        hash.AppendData(bytes);
        buffered = 0;
    }
}

/// <param name="Length">Of the canonical body.</param>
internal sealed record BodyDigest(byte[] Hash, long Length);
