using Xunit;

namespace Protege.Testing;

/// <summary>A page of the manual whose end, below a marker, is made from the program.</summary>
public static class GeneratedPage
{
    private const string Marker = "<!-- What follows is generated: PROTEGE_UPDATE_DOCS=1 dotnet test -->\n";

    /// <summary>Fails when the page is stale. With <c>PROTEGE_UPDATE_DOCS=1</c> it rewrites the page instead.</summary>
    public static void Check(string page, string generated)
    {
        var path = Path.Combine(Needs.Checkout, page);
        var text = File.ReadAllText(path).ReplaceLineEndings("\n");
        var wanted = text.Split(Marker)[0] + Marker + generated;
        if (Environment.GetEnvironmentVariable("PROTEGE_UPDATE_DOCS") == "1")
        {
            File.WriteAllText(path, wanted);
            return;
        }

        Assert.True(text == wanted, $"{page} is stale. Run this test with PROTEGE_UPDATE_DOCS=1 to rewrite it.");
    }
}
