using System.Globalization;
using Protege.Engine.Storage;
using Protege.Engine.Workspace;

namespace Protege.Cli.Chat.Layout;

/// <summary>What every view is drawn with.</summary>
internal sealed record Look(ChatTheme Theme, Keymap Keys, bool HasColour, TimeZoneInfo Zone)
{
    public static IReadOnlyList<string> Trouble { get; } = ["red-fg"];

    public IReadOnlyList<string> Quiet => Theme.Thread.ModeTag;

    public IReadOnlyList<string> Attention => Theme.Thread.WriteBannerTag;

    public static string Subject(ThreadSummary thread) =>
        OneLine(thread.Subject) is { Length: > 0 } subject ? subject : "(no subject)";

    public static string OneLine(string text) =>
        string.Join(' ', text.Split([' ', '\t', '\r', '\n'], StringSplitOptions.RemoveEmptyEntries));

    public string Time(DateTimeOffset time, string format = "yyyy-MM-dd HH:mm") =>
        TimeZoneInfo.ConvertTime(time, Zone).ToString(format, CultureInfo.InvariantCulture);

    public Line Rule(int width) => new(new Part(new string('─', width), Theme.Status.DividerTag));
}
