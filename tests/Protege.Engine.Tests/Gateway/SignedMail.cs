using System.Security.Cryptography;
using System.Text;
using Protege.Mail.Authentication;

namespace Protege.Engine.Tests.Gateway;

/// <summary>Mail with a DKIM signature of example.com, in the hands of whoever holds it.</summary>
internal static class SignedMail
{
    /// <summary>An envelope sender for which SPF proves nothing.</summary>
    public const string Stranger = "eve@example.net";

    public const string AllFields =
        "from:to:cc:reply-to:subject:message-id:in-reply-to:references:content-type:content-transfer-encoding";

    private static readonly Lazy<string> Key = new(() =>
    {
        using var rsa = RSA.Create(2048);
        return rsa.ExportPkcs8PrivateKeyPem();
    });

    public static string Sign(this TestGateway gateway, object mail, string fields = AllFields, string selector = "s")
    {
        using DkimSigning signing = new("example.com", selector, Key.Value, fields.Split(':'), []);
        gateway.Dns.Remove(signing.RecordName).Txt(
            signing.RecordName, [.. signing.RecordValue.Chunk(200).Select(part => new string(part))]);
        return Encoding.UTF8.GetString(signing.Sign(Encoding.UTF8.GetBytes($"{mail}"), gateway.Clock.GetUtcNow()));
    }

    /// <summary>Returns the SMTP code, once the gateway has done all that it can.</summary>
    public static async Task<int> HandInAsync(this TestGateway gateway, object mail, string envelopeFrom = Stranger)
    {
        using var client = await SmtpTalk.OpenAsync(gateway.Running.Endpoint);
        var code = await client.SendAsync($"{mail}", envelopeFrom, [TestGateway.Address]);
        await gateway.SettleAsync();
        return code;
    }
}
