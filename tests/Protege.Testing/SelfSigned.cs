using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;

namespace Protege.Testing;

public static class SelfSigned
{
    /// <summary>Writes cert.pem and key.pem for localhost, and returns the certificate's thumbprint.</summary>
    public static string WriteTo(TempFolder folder)
    {
        using var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        using var certificate = new CertificateRequest("CN=localhost", key, HashAlgorithmName.SHA256)
            .CreateSelfSigned(DateTimeOffset.UtcNow.AddDays(-1), DateTimeOffset.UtcNow.AddDays(1));
        folder.Write("cert.pem", certificate.ExportCertificatePem());
        folder.Write("key.pem", key.ExportPkcs8PrivateKeyPem());
        return certificate.Thumbprint;
    }
}
