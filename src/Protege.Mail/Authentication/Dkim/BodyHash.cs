using System.Security.Cryptography;

namespace Protege.Mail.Authentication.Dkim;

/// <summary>
/// SHA-256 of a body in canonical form (RFC 6376 sections 3.4.3 and 3.4.4), fed in pieces of any size.
/// </summary>
internal sealed class BodyHash(bool relaxed) : IDisposable
{
    private readonly IncrementalHash _hash = IncrementalHash.CreateHash(HashAlgorithmName.SHA256);
    private readonly byte[] _buffer = new byte[4096];
    private int _buffered;
    private long _length;

    // Line ends and blanks count only if text follows them, so they are held back until it does.
    private long _heldLineEnds;
    private bool _heldSpace;
    private bool _heldReturn;

    public void Append(ReadOnlySpan<byte> bytes)
    {
        while (!bytes.IsEmpty)
        {
            if (_heldReturn && bytes[0] != '\n')
            {
                WriteText("\r"u8);
            }

            _heldReturn = bytes[0] == '\r';
            var plain = bytes.IndexOfAny(relaxed ? "\r\n \t"u8 : "\r\n"u8) is >= 0 and var found ? found : bytes.Length;
            if (plain > 0)
            {
                WriteText(bytes[..plain]);
            }
            else if (bytes[0] == '\n')
            {
                _heldLineEnds++;
                _heldSpace = false;
            }
            else if (!_heldReturn)
            {
                _heldSpace = true;
            }

            bytes = bytes[Math.Max(plain, 1)..];
        }
    }

    public BodyDigest Finish()
    {
        if (_heldReturn)
        {
            WriteText("\r"u8);
        }

        if (_length > 0 || !relaxed)
        {
            Write("\r\n"u8);
        }

        _hash.AppendData(_buffer, 0, _buffered);
        return new BodyDigest(_hash.GetHashAndReset(), _length);
    }

    public void Dispose() => _hash.Dispose();

    private void WriteText(ReadOnlySpan<byte> text)
    {
        for (; _heldLineEnds > 0; _heldLineEnds--)
        {
            Write("\r\n"u8);
        }

        if (_heldSpace)
        {
            Write(" "u8);
            _heldSpace = false;
        }

        Write(text);
    }

    private void Write(ReadOnlySpan<byte> bytes)
    {
        _length += bytes.Length;
        if (bytes.TryCopyTo(_buffer.AsSpan(_buffered)))
        {
            _buffered += bytes.Length;
            return;
        }

        _hash.AppendData(_buffer, 0, _buffered);
        _hash.AppendData(bytes);
        _buffered = 0;
    }
}

/// <param name="Length">Of the canonical body.</param>
internal sealed record BodyDigest(byte[] Hash, long Length);
