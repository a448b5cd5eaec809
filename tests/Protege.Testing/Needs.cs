using Xunit;

namespace Protege.Testing;

/// <summary>
/// What a test needs beyond the SDK. Where it is missing the test skips with the reason; in CI it fails.
/// </summary>
public static class Needs
{
    /// <summary>The root of the checkout.</summary>
    public static string Checkout { get; } = FindCheckout();

    /// <summary>The full path of a file or folder in the shared material beside the checkout.</summary>
    public static string Shared(string relativePath)
    {
        var path = Path.GetFullPath(Path.Combine(Checkout, "..", "shared", relativePath));
        That(Path.Exists(path), $"../shared/{relativePath} is not there");
        return path;
    }

    /// <summary>The full path of an installed program.</summary>
    public static string Program(string name)
    {
        var folders = (Environment.GetEnvironmentVariable("PATH") ?? "").Split(Path.PathSeparator).Append("/usr/sbin");
        var path = folders.Select(folder => Path.Combine(folder, name)).FirstOrDefault(File.Exists);
        That(path is not null, $"{name} is not installed");
        return path!;
    }

    public static void That(bool available, string whatIsMissing)
    {
        Assert.False(!available && Environment.GetEnvironmentVariable("CI") == "true", whatIsMissing);
        Assert.SkipUnless(available, whatIsMissing);
    }

    private static string FindCheckout()
    {
        var folder = new DirectoryInfo(AppContext.BaseDirectory);
        while (!File.Exists(Path.Combine(folder.FullName, "Protege.sln")))
        {
            folder = folder.Parent ?? throw new InvalidOperationException("The tests run outside the checkout.");
        }

        return folder.FullName;
    }
}
