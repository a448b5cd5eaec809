using Protege.Engine.Workspace;

namespace Protege.Engine.Tests.Workspace;

public sealed class HostPatternTests
{
    [Theory]
    [InlineData("Example.com", "https://EXAMPLE.com.:8443/a?b", true)]
    [InlineData("example.com", "https://www.example.com/", false)]
    [InlineData("example.com", "https://example.com@evil.example/", false)]
    [InlineData("example.com", "https://example.com.evil.example/", false)]
    [InlineData("*.example.com", "https://a.b.example.com/", true)]
    [InlineData("*.example.com", "https://example.com/", false)]
    [InlineData("*.example.com", "https://notexample.com/", false)]
    [InlineData("bücher.example", "https://xn--bcher-kva.example/", true)]
    public void A_host_matches_only_whole(string pattern, string url, bool matches) =>
        Assert.Equal(matches, HostPattern.Parse(pattern)!.Matches(new(url)));

    [Theory]
    [InlineData("")]
    [InlineData("*")]
    [InlineData("*.com")]
    [InlineData("*example.com")]
    [InlineData("https://example.com")]
    [InlineData("example.com/docs")]
    [InlineData("example.com:8080")]
    public void Anything_but_a_host_is_refused(string text) => Assert.Null(HostPattern.Parse(text));
}
