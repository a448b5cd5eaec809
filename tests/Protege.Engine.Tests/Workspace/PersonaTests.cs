using Microsoft.Extensions.Time.Testing;
using Protege.Engine.Workspace;

namespace Protege.Engine.Tests.Workspace;

public sealed class PersonaTests : IDisposable
{
    private readonly SampleWorkspace _workspace = new();
    private readonly PersonaStore _store;

    public PersonaTests() =>
        _store = new(_workspace.Paths, new FakeTimeProvider { AutoAdvanceAmount = TimeSpan.FromSeconds(1) });

    public void Dispose() => _workspace.Dispose();

    [Fact]
    public void A_new_persona_has_a_private_key_and_active_memory_but_no_database()
    {
        var persona = _store.Create("Ada");

        Assert.Equal($"{_store.ReadKey(persona.PersonaId).PublicKeyBase32}@localhost", persona.EmailAddress);
        Assert.True(File.Exists(_workspace.Paths.ActiveMemory(persona.PersonaId)));
        Assert.False(File.Exists(_workspace.Paths.Database(persona.PersonaId)));
        Assert.Equivalent(persona, Assert.Single(_store.List()));
        if (!OperatingSystem.IsWindows())
        {
            Assert.Equal(AtomicFile.OwnerOnly, File.GetUnixFileMode(_workspace.Paths.PersonaKey(persona.PersonaId)));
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
        var persona = _store.Create(aliases: ["Helper", "desk@example.com"]);

        Assert.Equal(reaches ? persona.PersonaId : null, _workspace.Load().Personas.Route(recipient)?.PersonaId);
    }

    [Fact]
    public void An_alias_belongs_to_one_persona()
    {
        _store.Create(aliases: ["helper"]);
        var second = _store.Create();

        Assert.Throws<WorkspaceException>(() => _store.Create(aliases: ["HELPER@localhost"]));
        Assert.Throws<WorkspaceException>(() => _store.Create(aliases: ["two words"]));
        Assert.Equal(2, Directory.GetDirectories(_workspace.Paths.Personas).Length);
        new SettingsEdit(_workspace.Paths, _workspace.Paths.PersonaFile(second.PersonaId))
            .Add("aliases", "helper")
            .Save();
        Assert.Equal("aliases", Assert.Single(_workspace.Problems()).Key);
    }

    [Fact]
    public void A_selector_must_fit_one_persona()
    {
        var (first, second) = (_store.Create("Twin"), _store.Create("Twin"));
        var directory = _store.ReadDirectory();

        Assert.Equal(second.PersonaId, directory.Find(second.PersonaId[..12])?.PersonaId);
        Assert.Equal(second.PersonaId, directory.Find(second.EmailLocalPart)?.PersonaId);
        Assert.Equal(first.PersonaId, directory.Require(null).PersonaId);
        Assert.Null(directory.Find(""));
        Assert.Contains(second.PersonaId, Assert.Throws<WorkspaceException>(() => directory.Require("twin")).Message);
    }

    [Fact]
    public void A_new_domain_moves_addresses_once_and_keeps_unknown_keys()
    {
        var persona = _store.Create();
        var file = _workspace.Paths.PersonaFile(persona.PersonaId);
        new SettingsEdit(_workspace.Paths, file).Set("mine", 7).Save();

        Assert.Single(_store.ReconcileDomain("mail.example"));
        Assert.Empty(_store.ReconcileDomain("mail.example"));
        Assert.EndsWith("@mail.example", _store.List()[0].EmailAddress);
        Assert.Contains("\"mine\": 7", File.ReadAllText(file));
    }

    [Fact]
    public void A_damaged_key_is_a_problem_of_its_file()
    {
        var id = _store.Create().PersonaId;
        _workspace.With($"personas/{id}/passport.key", "oops");

        Assert.StartsWith(
            $"personas/{id}/passport.key: ", Assert.Throws<WorkspaceException>(() => _store.ReadKey(id)).Message);
    }
}
