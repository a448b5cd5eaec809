namespace Protege.Engine.Workspace.Reading;

/// <summary>Texts that must have a certain form. Each is null when absent or bad.</summary>
internal static class SectionValues
{
    public static string? Address(this Section section, string key) =>
        section.Checked(key, Addresses.Address, "write one address, such as alice@example.com.");

    public static string? Host(this Section section, string key) => section.Checked(
        key, Addresses.Host, "write a host name or an IP address, with no scheme or port.");

    public static string? Variable(this Section section, string key) => section.Checked(
        key,
        text => SecretsText.IsName(text) ? text : null,
        "write the name of a variable, such as MAIL_PASSWORD, and put its value in .secrets.");

    public static string? FullPath(this Section section, string key, WorkspacePaths paths) => section.Checked(
        key,
        text => text.Any(char.IsControl) ? null : paths.Resolve(text),
        "write a path, with / between its folders.");

    public static Uri? Url(this Section section, string key, string plainScheme) => section.Checked(
        key,
        text => Addresses.Url(text, plainScheme),
        $"write a URL that starts with {plainScheme}s:// or {plainScheme}://.");

    public static Dictionary<string, string> TextMap(this Section section, string key)
    {
        var map = section.Child(key);
        return map.Keys.ToDictionary(name => name, name => map.Verbatim(name) ?? "");
    }

    public static T? Checked<T>(this Section section, string key, Func<string, T?> parse, string remedy)
        where T : class
    {
        var text = section.Text(key);
        var value = text is null ? null : parse(text);
        if (text is not null && value is null)
        {
            section.Fail(key, remedy);
        }

        return value;
    }
}
