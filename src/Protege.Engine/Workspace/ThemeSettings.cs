using Protege.Engine.Logging;
using Protege.Engine.Workspace.Reading;
using Styles = System.Collections.Generic.IReadOnlyList<string>;

namespace Protege.Engine.Workspace;

/// <summary><c>configs/theme.json</c>: the colours of pretty logs and of the chat.</summary>
internal sealed record ThemeSettings(PrettyLogTheme PrettyLogs, ChatTheme ChatUi)
{
    public static ThemeSettings Load(
        WorkspacePaths paths, List<Problem>? warnings = null, string file = WorkspacePaths.ThemeFile) =>
        SettingsFile.Load(paths, file, warnings, Read);

    public static ThemeSettings Read(Section root) =>
        new(ReadLogs(root.Child("pretty_logs")), ReadChat(root.Child("chat_ui")));

    private static PrettyLogTheme ReadLogs(Section logs)
    {
        Section header = logs.Child("header"), level = logs.Child("level"), context = logs.Child("context");
        return new(
            logs.Flag("enabled", true),
            logs.Verbatim("indent") ?? "  ",
            new LogHeaderTheme(
                Styles(header, "timestamp", "dim"),
                Styles(header, "level", "bold"),
                Styles(header, "scope", "cyan"),
                Styles(header, "event", "bold")),
            new LogLevelTheme(Styles(level, "info", "green"), Styles(level, "error", "red")),
            new LogContextTheme(Styles(context, "key", "dim"), Styles(context, "value")));
    }

    private static List<string> Styles(Section section, string key, params string[] fallback)
    {
        var styles = section.Texts(key, fallback).ConvertAll(style => style.Trim().ToLowerInvariant());
        foreach (var unknown in styles.Where(style => !TerminalText.IsStyle(style)))
        {
            section.File.Warnings.Add(new(
                section.File.Name, section.PathOf(key), $"\"{unknown}\"",
                "no such style, so it is ignored. Use bold, dim or a colour's name."));
        }

        return styles;
    }

    private static ChatTheme ReadChat(Section chat)
    {
        Section inbox = chat.Child("inbox"), thread = chat.Child("thread"), status = chat.Child("status");
        return new(
            new InboxTheme(
                inbox.Texts("title_tag", "bold", "cyan-fg"),
                inbox.Texts("timestamp_tag", "gray-fg"),
                inbox.Texts("participants_tag"),
                inbox.Texts("preview_tag", "gray-fg"),
                inbox.Texts("read_only_mode_tag", "yellow-fg"),
                inbox.Texts("writable_mode_tag", "green-fg"),
                inbox.Texts("selected_marker_tag", "cyan-bg"),
                inbox.Texts("unselected_marker_tag"),
                inbox.Verbatim("marker_glyph") ?? " ",
                inbox.Whole("row_gap_lines", 1, 0, 10)),
            new ThreadTheme(
                thread.Texts("title_tag", "bold", "cyan-fg"),
                thread.Texts("mode_tag", "gray-fg"),
                thread.Texts("write_banner_tag", "yellow-fg"),
                thread.Texts("message_dot_tag", "cyan-fg"),
                thread.Verbatim("message_dot_glyph") ?? "•",
                thread.Texts("message_header_tag", "bold"),
                thread.Texts("message_body_tag"),
                thread.Texts("attachment_tag", "magenta-fg")),
            new StatusTheme(
                status.Texts("prefix_tag", "bold", "cyan-fg"),
                status.Texts("divider_tag", "gray-fg"),
                status.Texts("command_key_tag", "bold"),
                status.Texts("command_text_tag"),
                status.Texts("command_border_tag", "gray-fg"),
                status.Texts("message_tag", "green-fg")));
    }
}

internal sealed record ChatTheme(InboxTheme Inbox, ThreadTheme Thread, StatusTheme Status);

internal sealed record InboxTheme(
    Styles TitleTag,
    Styles TimestampTag,
    Styles ParticipantsTag,
    Styles PreviewTag,
    Styles ReadOnlyModeTag,
    Styles WritableModeTag,
    Styles SelectedMarkerTag,
    Styles UnselectedMarkerTag,
    string MarkerGlyph,
    int RowGapLines);

internal sealed record ThreadTheme(
    Styles TitleTag,
    Styles ModeTag,
    Styles WriteBannerTag,
    Styles MessageDotTag,
    string MessageDotGlyph,
    Styles MessageHeaderTag,
    Styles MessageBodyTag,
    Styles AttachmentTag);

internal sealed record StatusTheme(
    Styles PrefixTag,
    Styles DividerTag,
    Styles CommandKeyTag,
    Styles CommandTextTag,
    Styles CommandBorderTag,
    Styles MessageTag);
