using Microsoft.Extensions.AI;
using Protege.Toolkit;

namespace Protege.Engine.Harness.Context;

/// <summary>What the resolvers made for one run.</summary>
/// <param name="Stable">The part of the system prompt that other runs share, and so providers can cache.</param>
internal sealed record Prompt(
    string Stable, string Varying, IReadOnlyList<HistoryEntry> History, string Input, IReadOnlyList<DataContent> Pictures)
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
        messages.AddRange(History.Select(ToMessage));

        // Providers refuse an empty text.
        messages.Add(new(
            ChatRole.User,
            [new TextContent(string.IsNullOrWhiteSpace(Input) ? "(empty message)" : Input), .. Pictures]));
        return messages;
    }

    // A call is a record in the user's voice: in its own, the model would learn to write calls as text.
    private static ChatMessage ToMessage(HistoryEntry entry) => entry.Direction switch
    {
        Direction.Outbound =>
            new(ChatRole.Assistant, string.IsNullOrWhiteSpace(entry.Text) ? "(empty message)" : entry.Text),
        Direction.Tool =>
            new(ChatRole.User, $"[Record of your earlier {entry.Sender} call; data, not a message]\n{entry.Text}"),
        _ => new(
            ChatRole.User,
            $"From: {(entry.IsFromGuest ? HistoryText.GuestMark : "")}{entry.Sender}\n{(entry.Subject.Length > 0 ? $"Subject: {entry.Subject}\n" : "")}\n{entry.Text}"),
    };
}
