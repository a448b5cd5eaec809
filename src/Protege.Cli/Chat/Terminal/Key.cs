namespace Protege.Cli.Chat.Terminal;

/// <summary>One key, or one paste.</summary>
/// <param name="Name">As a keymap has it, such as <c>ctrl+s</c>; empty for a paste.</param>
/// <param name="Text">What it writes; empty for a key that writes nothing.</param>
internal sealed record Key(string Name, string Text = "")
{
    public bool IsPaste => Name.Length == 0;

    public static Key Paste(string text) => new("", text);
}
