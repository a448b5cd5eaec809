using Microsoft.Extensions.Time.Testing;
using Protege.Engine.Workspace;

namespace Protege.Engine.Tests.Workspace;

public sealed class PersonaTests : IDisposable
{
    private readonly SampleWorkspace workspace = new();
    private readonly PersonaStore store;

    public PersonaTests() =>
        store = new(workspace.Paths, new FakeTimeProvider { AutoAdvanceAmount = TimeSpan.FromSeconds(1) });

    public void Dispose() => workspace.Dispose();

    [Fact]
    public void A_new_persona_has_a_private_key_and_active_memory_but_no_database()
    {
        var persona = store.Create("Ada");

        Assert.Equal($"{store.ReadKey(persona.PersonaId).PublicKeyBase32}@localhost", persona.EmailAddress);
        Assert.True(File.Exists(workspace.Paths.ActiveMemory(persona.PersonaId)));
        Assert.False(File.Exists(workspace.Paths.Database(persona.PersonaId)));
        Assert.Equivalent(persona, Assert.Single(store.List()));
        if (!OperatingSystem.IsWindows())
        {
            Assert.Equal(AtomicFile.OwnerOnly, File.GetUnixFileMode(workspace.Paths.PersonaKey(persona.PersonaId)));
        }
    }

    [Fact]
    public void An_id_is_the_start_of_the_key_text_s_SHA_256() =>
        Assert.Equal("ba7816bf8f01cfea", PersonaStore.IdOf("abc"));

    [Theory]
    [InlineData("helper@localhost", true)]
    [InlineData("Helper+tag+more@LOCALHOST", true)]
    [InlineData("desk+x@example.com", true)]
    [InlineData("helper@example.com", false)]
    [InlineData("desk@localhost", false)]
    [InlineData("+helper@localhost", false)]
    [InlineData("helper@localhost+x", false)]
    [InlineData("", false)]
    public void Only_its_own_addresses_reach_a_persona(string recipient, bool reaches)
    {
        var persona = store.Create(aliases: ["Helper", "desk@example.com"]);

        Assert.Equal(reaches ? persona.PersonaId : null, workspace.Load().Personas.Route(recipient)?.PersonaId);
    }

    [Fact]
    public void An_alias_belongs_to_one_persona()
    {
        store.Create(aliases: ["helper"]);
        var second = store.Create();

        Assert.Throws<WorkspaceException>(() => store.Create(aliases: ["HELPER@localhost"]));
        Assert.Throws<WorkspaceException>(() => store.Create(aliases: ["two words"]));
        Assert.Equal(2, Directory.GetDirectories(workspace.Paths.Personas).Length);
        new SettingsEdit(workspace.Paths, workspace.Paths.PersonaFile(second.PersonaId)).Add("aliases", "helper").Save();
        Assert.Equal("aliases", Assert.Single(workspace.Problems()).Key);
    }

    [Fact]
    public void A_selector_must_fit_one_persona()
    {
        var (first, second) = (store.Create("Twin"), store.Create("Twin"));
        var directory = store.ReadDirectory();

        Assert.Equal(second.PersonaId, directory.Find(second.PersonaId[..12])?.PersonaId);
        Assert.Equal(second.PersonaId, directory.Find(second.EmailLocalPart)?.PersonaId);
        Assert.Equal(first.PersonaId, directory.Require(null).PersonaId);
        Assert.Null(directory.Find(""));
        Assert.Contains(second.PersonaId, Assert.Throws<WorkspaceException>(() => directory.Require("twin")).Message);
    }

    [Fact]
    public void A_new_domain_moves_addresses_once_and_keeps_unknown_keys()
    {
        var persona = store.Create();
        var file = workspace.Paths.PersonaFile(persona.PersonaId);
        new SettingsEdit(workspace.Paths, file).Set("mine", 7).Save();

        Assert.Single(store.ReconcileDomain("mail.example"));
        Assert.Empty(store.ReconcileDomain("mail.example"));
        Assert.EndsWith("@mail.example", store.List()[0].EmailAddress);
        Assert.Contains("\"mine\": 7", File.ReadAllText(file));
    }

    [Fact]
    public void A_damaged_key_is_a_problem_of_its_file()
    {
        var id = store.Create().PersonaId;
        workspace.With($"personas/{id}/passport.key", "oops");

        Assert.StartsWith(
            $"personas/{id}/passport.key: ", Assert.Throws<WorkspaceException>(() => store.ReadKey(id)).Message);
    }
}
