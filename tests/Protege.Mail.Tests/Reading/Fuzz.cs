using Protege.Mail.Reading;

namespace Protege.Mail.Tests.Reading;

internal static class Fuzz
{
    public static string Join(string[] pieces, Random random, int most) =>
        string.Concat(random.GetItems(pieces, random.Next(most)));

    public static void Reader(List<byte[]> seeds, int rounds)
    {
        var random = new Random(5);
        for (var round = 0; round < rounds; round++)
        {
            try
            {
                Check(Letters.Read(Damaged.Copy(seeds[round % seeds.Count], random)));
            }
            catch (UnreadableMailException refusal)
            {
                Assert.True(refusal.Answer.IsPermanent);
            }
        }
    }

    private static void Check(InboundMail mail)
    {
        Assert.DoesNotContain(mail.Subject + mail.FromName + mail.MessageId + mail.FailureSummary, char.IsControl);
        Assert.DoesNotContain(string.Concat(mail.From.Concat(mail.To).Concat(mail.ReplyTo)), char.IsControl);
        Assert.False(mail.Text.AsSpan().ContainsAny('\0', '\e', '\r'));
        Assert.Distinct(mail.Attachments.Select(file => file.FileName), StringComparer.OrdinalIgnoreCase);
        foreach (var file in mail.Attachments)
        {
            Assert.Equal(file.Size, file.Content().Length);
            Assert.True(file.FileName is [not '.', ..] && !file.FileName.AsSpan().ContainsAny('/', '\\', '\0'));
        }
    }
}
