using Protege.Mail.Mailbox;

namespace Protege.Mail.Tests.Mailbox;

public sealed class MailboxCursorTests
{
    private static readonly DateTimeOffset Start = DateTimeOffset.FromUnixTimeSeconds(1_800_000_000);

    [Fact]
    public void Any_history_survives_as_text_and_still_owes_every_waiting_message()
    {
        var random = new Random(3501);
        var cursor = MailboxCursor.First(uint.MaxValue, 0, Start);
        for (var step = 0; step < 500; step++)
        {
            var (uid, arrived) = ((uint)random.Next(1, 40), Start.AddHours(random.Next(-50, 500)));
            var next = random.Next(3) == 0 ? cursor.SetAside(uid, arrived) : cursor.Past(uid, arrived);

            Assert.True(next.LastUid >= cursor.LastUid && next.Since >= cursor.Since);
            cursor = MailboxCursor.Parse(next.ToString());
            Assert.Equal(next, cursor with { Waiting = next.Waiting });
            Assert.Equal(next.Waiting, cursor.Waiting);
            Assert.All(cursor.Waiting.Values, waiting => Assert.True(waiting >= cursor.OwedSince));
        }
    }

    [Theory]
    [InlineData("")]
    [InlineData("1 2 3")]
    [InlineData("1 2 3 4 5")]
    [InlineData("1 -2 3 4")]
    [InlineData("1 2 999999999999999 4")]
    [InlineData("1 2 3 4 5@6 5@7")]
    public void Damaged_text_is_refused_rather_than_read_as_a_first_start(string text) =>
        Assert.Throws<FormatException>(() => MailboxCursor.Parse(text));
}
