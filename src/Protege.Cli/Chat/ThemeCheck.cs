using Protege.Cli.Chat.Terminal;
using Protege.Engine.Workspace;

namespace Protege.Cli.Chat;

/// <summary>Finds the tags of <c>chat_ui</c> that mean nothing.</summary>
internal static class ThemeCheck
{
    public static IEnumerable<Problem> Problems(WorkspaceSettings settings)
    {
        var (inbox, thread, status) = settings.Theme.ChatUi;
        IReadOnlyList<string>[] all =
        [
            inbox.TitleTag, inbox.TimestampTag, inbox.ParticipantsTag, inbox.PreviewTag, inbox.ReadOnlyModeTag,
            inbox.WritableModeTag, inbox.SelectedMarkerTag, inbox.UnselectedMarkerTag,
            thread.TitleTag, thread.ModeTag, thread.WriteBannerTag, thread.MessageDotTag, thread.MessageHeaderTag,
            thread.MessageBodyTag, thread.AttachmentTag,
            status.PrefixTag, status.DividerTag, status.CommandKeyTag, status.CommandTextTag, status.CommandBorderTag,
            status.MessageTag,
        ];
        return all.SelectMany(tags => tags).Distinct().Where(tag => !Palette.Knows(tag)).Select(tag => new Problem(
            settings.Paths.Display(settings.System.ThemeConfigPath), "chat_ui", null,
            $"the tag \"{tag}\" is ignored. Use a style such as bold, cyan-fg or #f29f41-bg."));
    }
}
