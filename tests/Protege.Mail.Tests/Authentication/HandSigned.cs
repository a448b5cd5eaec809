using System.Security.Cryptography;
using System.Text;

namespace Protege.Mail.Tests.Authentication;

/// <summary>
/// Makes simple/simple signatures that are valid as mathematics, with any tags, using no code of the product.
/// </summary>
internal static class HandSigned
{
    public const string Body = "Please pay.\r\n";

    public static string KeyPem { get; } = MakeKey(2048);

    public static string MakeKey(int bits)
    {
        using var rsa = RSA.Create(bits);
        return rsa.ExportRSAPrivateKeyPem();
    }

    public static string Record(string? pem = null)
    {
        using var rsa = Load(pem);
        return $"p={Convert.ToBase64String(rsa.ExportSubjectPublicKeyInfo())}";
    }

    public static string Message(
        string domain, string from = "alice@example.com", string tags = "", string names = "from:subject",
        string? pem = null, string hash = "sha256")
    {
        Dictionary<string, string> fields = new()
        {
            ["from"] = $"From: {from}\r\n",
            ["subject"] = "Subject: Invoice\r\n",
        };
        var algorithm = new HashAlgorithmName(hash.ToUpperInvariant());
        var bodyHash =
            Convert.ToBase64String(CryptographicOperations.HashData(algorithm, Encoding.ASCII.GetBytes(Body)));
        var signature = $"DKIM-Signature: v=1; a=rsa-{hash}; d={domain}; s=s; h={names}; {tags} bh={bodyHash}; b=";
        var signed = string.Concat(names.Split(':').Select(name => fields[name])) + signature;
        using var rsa = Load(pem);
        var value =
            Convert.ToBase64String(rsa.SignData(Encoding.UTF8.GetBytes(signed), algorithm, RSASignaturePadding.Pkcs1));
        return $"{signature}{value}\r\n{string.Concat(fields.Values)}\r\n{Body}";
    }

    private static RSA Load(string? pem)
    {
        var rsa = RSA.Create();
        rsa.ImportFromPem(pem ?? KeyPem);
        return rsa;
    }
}
