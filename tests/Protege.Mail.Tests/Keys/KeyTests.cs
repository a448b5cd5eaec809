using System.Security.Cryptography;
using System.Text;
using Protege.Mail.Keys;

namespace Protege.Mail.Tests.Keys;

public sealed class KeyTests
{
    [Theory]
    [InlineData("", "")]
    [InlineData("f", "my")]
    [InlineData("fo", "mzxq")]
    [InlineData("foo", "mzxw6")]
    [InlineData("foob", "mzxw6yq")]
    [InlineData("fooba", "mzxw6ytb")]
    [InlineData("foobar", "mzxw6ytboi")]
    public void Base32_matches_the_vectors_of_rfc_4648(string plain, string encoded)
    {
        Assert.Equal(encoded, Base32.Encode(Encoding.ASCII.GetBytes(plain)));
        Assert.True(Base32.TryDecode(encoded.ToUpperInvariant(), out var bytes));
        Assert.Equal(plain, Encoding.ASCII.GetString(bytes));
    }

    [Theory]
    [InlineData("mz")]
    [InlineData("m")]
    [InlineData("my======")]
    [InlineData("m1")]
    [InlineData("\u212Aa")]
    public void Base32_refuses_other_spellings(string text) => Assert.False(Base32.TryDecode(text, out _));

    [Fact]
    public void A_signature_matches_the_first_vector_of_rfc_8032()
    {
        var seed = Convert.FromHexString("9d61b19deffd5a60ba844af492ec2cc44449c5697b326919703bac031cae7f60");
        var key = SigningKey.FromPem(Ed25519Pem.WritePrivate(seed));

        Assert.StartsWith("e5564300c360ac729086e2cc806e828a", Convert.ToHexStringLower(key.Sign([])));
    }

    [Fact]
    public void A_key_survives_each_of_its_text_forms()
    {
        var key = SigningKey.Generate();
        var signature = SigningKey.FromPem("\uFEFF" + key.ToPem().ReplaceLineEndings("\r\n")).Sign("hello"u8);

        Assert.True(VerifyingKey.FromPem(key.PublicKeyPem).Verify("hello"u8, signature));
        Assert.True(VerifyingKey.TryFromBase32(key.PublicKeyBase32, out var named));
        Assert.True(named.Verify("hello"u8, signature));
        Assert.False(named.Verify("hullo"u8, signature));
        Assert.False(named.Verify("hello"u8, signature.AsSpan(1)));
        Assert.False(VerifyingKey.TryFromBase32(key.PublicKeyBase32[..48], out _));
    }

    [Fact]
    public void The_wrong_kind_of_pem_is_a_format_error()
    {
        using var other = ECDsa.Create();
        var key = SigningKey.Generate();

        Assert.Throws<FormatException>(() => SigningKey.FromPem(""));
        Assert.Throws<FormatException>(() => SigningKey.FromPem(key.PublicKeyPem));
        Assert.Throws<FormatException>(() => SigningKey.FromPem(other.ExportPkcs8PrivateKeyPem()));
        Assert.Throws<FormatException>(() => VerifyingKey.FromPem(key.ToPem()));
        Assert.Throws<FormatException>(() => VerifyingKey.FromPem(other.ExportSubjectPublicKeyInfoPem()));
    }

    [Fact]
    public void A_damaged_key_is_read_or_is_a_format_error()
    {
        var random = new Random(1);
        var pem = SigningKey.Generate().ToPem();
        for (var i = 0; i < 500; i++)
        {
            var der = Convert.FromBase64String(pem.Split('\n')[1]);
            der[random.Next(16)] = (byte)random.Next(256);
            var damaged = PemEncoding.WriteString("PRIVATE KEY", der.AsSpan(0, der.Length - random.Next(2)));

            Assert.True(Record.Exception(() => SigningKey.FromPem(damaged)) is null or FormatException, damaged);
        }
    }
}
