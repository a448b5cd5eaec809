using System.Net.Security;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;

namespace Protege.Mail.Smtp;

/// <summary>A certificate chain and its key in PEM files. A renewal is picked up without a restart.</summary>
internal sealed class TlsCertificate
{
    private readonly Lock _gate = new();
    private readonly string _chainPath;
    private readonly string _keyPath;
    private SslStreamCertificateContext _context;
    private (DateTime, DateTime) _loadedVersion;

    private TlsCertificate(string chainPath, string keyPath)
    {
        _chainPath = chainPath;
        _keyPath = keyPath;
        _loadedVersion = Version();
        _context = Read();
    }

    /// <exception cref="FormatException">The files cannot be read, or are not a certificate and its key.</exception>
    public static TlsCertificate Load(string chainPath, string keyPath) => new(chainPath, keyPath);

    /// <summary>
    /// Files that are damaged or half renewed are reported once, and the last good certificate stays.
    /// </summary>
    public SslStreamCertificateContext Current(Action<Exception>? onError)
    {
        lock (_gate)
        {
            var version = Version();
            if (version != _loadedVersion)
            {
                _loadedVersion = version;
                try
                {
                    _context = Read();
                }
                catch (FormatException error)
                {
                    onError?.Invoke(error);
                }
            }

            return _context;
        }
    }

    // Certbot renews by pointing a symbolic link at a new file, and an open handle gives the target's time.
    private static DateTime Changed(string path)
    {
        try
        {
            using var file = File.OpenHandle(path, share: FileShare.ReadWrite | FileShare.Delete);
            return File.GetLastWriteTimeUtc(file);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            return DateTime.MinValue;
        }
    }

    private (DateTime, DateTime) Version() => (Changed(_chainPath), Changed(_keyPath));

    private SslStreamCertificateContext Read()
    {
        try
        {
            var chain = new X509Certificate2Collection();
            chain.ImportFromPemFile(_chainPath);
            var leaf = X509Certificate2.CreateFromPemFile(_chainPath, _keyPath);
            if (OperatingSystem.IsWindows())
            {
                // SChannel cannot use a key that exists only in this process's memory.
                leaf = X509CertificateLoader.LoadPkcs12(leaf.Export(X509ContentType.Pkcs12), null);
            }

            return SslStreamCertificateContext.Create(leaf, chain, offline: true);
        }
        catch (Exception error)
            when (error is IOException or UnauthorizedAccessException or CryptographicException or ArgumentException)
        {
            throw new FormatException(
                $"{_chainPath} and {_keyPath} are not a PEM certificate and its key: {error.Message}", error);
        }
    }
}
