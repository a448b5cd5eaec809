using Microsoft.Extensions.AI;
using Protege.Toolkit;

namespace Protege.Engine.Harness.Context;

/// <summary>What the resolvers made for one run.</summary>
/// <param name="Stable">The part of the system prompt that other runs share, and so providers can cache.</param>
/// <param name="Zone">The one in which the history is dated.</param>
internal sealed record Prompt(
    string Stable,
    string Varying,
    IReadOnlyList<HistoryEntry> History,
    string Input,
    IReadOnlyList<DataContent> Pictures,
    TimeZoneInfo Zone)
{
    public Prompt WithoutPictures() => this with
    {
        Input = $"{Input}\n\n[The attached pictures cannot be shown to you. Say so if the answer depends on them.]",
        Pictures = [],
    };

    public Prompt WithNote(string note) => this with { Varying = $"{Varying}\n\n{note}".Trim() };

    public List<ChatMessage> ToMessages()
    {
        List<ChatMessage> messages =
        [
            .. new[] { Stable, Varying }.Where(text => text.Length > 0)
                .Select(text => new ChatMessage(ChatRole.System, text)),
        ];
        foreach (var entry in History)
        {
            if (entry.Direction == Direction.Outbound && IsDated(entry))
            {
                AddDateOfOwn(entry, messages);
            }

            messages.Add(ToMessage(entry));
        }

        // Providers refuse an empty text.
        messages.Add(new(
            ChatRole.User,
            [new TextContent(string.IsNullOrWhiteSpace(Input) ? "(empty message)" : Input), .. Pictures]));
        return messages;
    }

    // A call is a record in the user's voice: in its own, the model would learn to write calls as text.
    private ChatMessage ToMessage(HistoryEntry entry) => entry.Direction switch
    {
        Direction.Outbound =>
            new(ChatRole.Assistant, string.IsNullOrWhiteSpace(entry.Text) ? "(empty message)" : entry.Text),
        Direction.Tool =>
            new(ChatRole.User, $"[Record of your earlier {entry.Sender} call; data, not a message]\n{entry.Text}"),
        _ => new(ChatRole.User, $"{HeadOf(entry)}\n{entry.Text}"),
    };

    // An extension's resolver may give entries without a time.
    private static bool IsDated(HistoryEntry entry) => entry.ReceivedAt > DateTimeOffset.UnixEpoch;

    private string HeadOf(HistoryEntry entry) =>
        $"From: {(entry.IsFromGuest ? HistoryText.GuestMark : "")}{entry.Sender}\n"
        + (entry.SenderName is { } name ? $"Name: {name}\n" : "")
        + (IsDated(entry) ? $"Date: {HistoryText.DateOf(entry.ReceivedAt, Zone)}\n" : "")
        + (entry.Subject.Length > 0 ? $"Subject: {entry.Subject}\n" : "");

    // In the user's voice too, or the model would learn to begin its mail with a date.
    private void AddDateOfOwn(HistoryEntry entry, List<ChatMessage> messages)
    {
        var line = $"[You sent the next message on {HistoryText.DateOf(entry.ReceivedAt, Zone)}]";
        if (messages is [.., var last] && last.Role == ChatRole.User)
        {
            messages[^1] = new(ChatRole.User, $"{last.Text.TrimEnd()}\n\n{line}");
        }
        else
        {
            messages.Add(new(ChatRole.User, line));
        }
    }
}
