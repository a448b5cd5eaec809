using System.Text;
using Protege.Web.Api;

namespace Protege.Web.Tests.Api;

public sealed class RequestBodyTests
{
    [Fact]
    public void A_mangled_body_is_read_or_refused_and_never_throws_anything_else()
    {
        var sound = Encoding.UTF8.GetBytes(
            """{"message": "é \ud83d\ude00", "context": {"a\u0041": [1e999, null, {"b": "\n"}]}}""");
        Random random = new(7);
        var (read, refused) = (0, 0);
        for (var round = 0; round < 3000; round++)
        {
            var body = sound.ToArray();
            body[random.Next(body.Length)] = round % 2 == 0 ? (byte)random.Next(256) : sound[random.Next(sound.Length)];
            try
            {
                var parsed = RequestBody.Parse(body).WithOnly("message", "context");
                Assert.NotEmpty(parsed.Text("message") + parsed.OptionalJson("context"));
                read++;
            }
            catch (ApiException)
            {
                refused++;
            }
        }

        Assert.True(read > 100 && refused > 100, $"{read} were read and {refused} refused");
    }
}
