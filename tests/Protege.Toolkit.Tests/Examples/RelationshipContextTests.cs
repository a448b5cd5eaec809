using Workspace.Resolvers;

namespace Protege.Toolkit.Tests.Examples;

public sealed class RelationshipContextTests
{
    private readonly List<string> _read = [];

    [Theory]
    [InlineData("relationships")]
    [InlineData("people", "people")]
    public async Task The_senders_notes_become_a_section(string folder, params string[] arguments)
    {
        var resolution = await ResolveAsync("Alice@Example.com", "Prefers lists.\n", arguments);

        Assert.Equal(["## Relationship context for alice@example.com\n\nPrefers lists."], resolution?.Sections);
        Assert.Equal([Path.Combine(folder, "alice@example.com.md")], _read);
    }

    [Theory]
    [InlineData(null)]
    [InlineData(" \n")]
    public async Task A_sender_without_notes_adds_nothing(string? notes) =>
        Assert.Null(await ResolveAsync("bob@example.com", notes));

    [Theory]
    [InlineData("../private/plan@example.com")]
    [InlineData("/etc/plan@example.com")]
    [InlineData("\"a\\..\\..\\b\"@example.com")]
    [InlineData("")]
    public async Task An_address_that_is_a_path_reads_nothing(string sender)
    {
        Assert.Null(await ResolveAsync(sender, "Private."));
        Assert.Empty(_read);
    }

    private ValueTask<Resolution?> ResolveAsync(string sender, string? notes, params string[] arguments)
    {
        return new RelationshipContext().ResolveAsync(
            new Surroundings().ResolverContext(sender, [], Read, arguments), TestContext.Current.CancellationToken);

        string? Read(string path)
        {
            _read.Add(path);
            return notes;
        }
    }
}
