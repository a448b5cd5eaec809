using Protege.Engine.Platform;
using Protege.Engine.Storage;
using Protege.Engine.Trust;

namespace Protege.Engine.Harness.Memory;

/// <summary>
/// What upkeep is given to rewrite working memory from. That memory reaches every run unmarked, so of an exposed
/// thread it is given the owners' own words and nothing else.
/// </summary>
internal static class MemorySources
{
    private const int MessagesConsulted = 60;
    private const int LongestMessage = 2000;
    private const int MostCharsOfThread = 8000;

    // A thread may have nothing to give, and then takes no other's place.
    private const int ThreadsConsultedForOne = 5;

    /// <summary>One text a thread, newest first.</summary>
    public static List<string> Latest(Tables tables, Audience audience, int maxThreads) =>
    [
        .. tables.Summaries.Latest(Math.Clamp(maxThreads, 0, 10_000) * ThreadsConsultedForOne)
            .Select(thread => thread.IsExposed ? OwnersWords(tables, audience, thread) : thread.Text)
            .Where(text => text.Length > 0)
            .Take(maxThreads),
    ];

    private static string OwnersWords(Tables tables, Audience audience, SummarisedThread thread)
    {
        List<string> said = [];
        var room = MostCharsOfThread;
        tables.Messages.Backwards(thread.ThreadId, thread.UpToExchange, maxChars: 0, MessagesConsulted, message =>
        {
            if (audience.IsByOwner(message) && OwnWords.Of(tables, message).Clip(LongestMessage) is [_, ..] words)
            {
                said.Insert(0, $"The owner {message.Sender} wrote on {UsageTable.DayOf(message.ReceivedAt)}:\n{words}");
                room -= words.Length;
            }

            return room > 0;
        });
        return string.Join("\n\n", said);
    }
}
