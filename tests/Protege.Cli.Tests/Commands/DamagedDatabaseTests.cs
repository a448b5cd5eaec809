using System.IO.Compression;
using System.Text.Json.Nodes;
using Microsoft.Data.Sqlite;
using Protege.Engine.Storage;
using Protege.Engine.Workspace;

namespace Protege.Cli.Tests.Commands;

public sealed class DamagedDatabaseTests : IDisposable
{
    private readonly OperatedWorkspace _site = new();
    private readonly Persona _healthy;

    public DamagedDatabaseTests() => _healthy = new PersonaStore(_site.Paths).Create("Healthy", ["healthy"]);

    private string Id => _site.Persona.PersonaId;

    [Fact]
    public async Task Commands_serve_the_other_persona_and_name_the_damaged_one()
    {
        await SendAsync(Id);
        DatabaseDamage.ToHeader(_site.DatabaseFile);
        _site.Folder.Write($"personas/{Id}/responsibilities/tick.md", "---\nschedule: 0 8 * * *\n---\nTick.");

        Assert.Contains(Id, (await SendAsync(_healthy.PersonaId)).Stderr);
        Assert.Single((await _site.RunAsync("runs", "list", "--json")).Json.AsArray());
        foreach (var command in new[] { "runs list", "approvals list", "outbox list", "usage", "scheduler list" })
        {
            var result = (await _site.RunAsync(command.Split(' '))).Succeeded();
            Assert.StartsWith($"Warning: Persona {Id} is not served.", result.Stderr);
        }

        var status = (await _site.RunAsync("status", "--json")).Json;
        Assert.Equal(Id, Assert.Single(status["unusable"]!.AsObject()).Key);
        Assert.Equal(1, (await _site.RunAsync("runs", "list", "--persona", Id)).ExitCode);
        var refused = await _site.RunAsync("send", "Hello", "--persona", Id);
        Assert.Equal((1, true), (refused.ExitCode, refused.Stderr.Contains("is damaged")));
    }

    [Fact]
    public async Task Status_has_from_the_gateway_the_damage_that_counting_does_not_reach()
    {
        await SendAsync(Id);
        DamagePageOf("run_turns");

        await OperatedWorkspace.LoggedAsync(_site.StartGateway(), _site.Folder.Root, "gateway.database.unusable");

        Assert.Contains($"Persona {Id} is not served", (await _site.RunAsync("status")).Succeeded().Stdout);
    }

    [Fact]
    public async Task A_backup_takes_the_damaged_file_as_it_is_and_spares_the_last_archive()
    {
        using TempFolder elsewhere = new();
        var last = elsewhere.Write("nightly.zip", "the last good one");
        await SendAsync(Id);
        await SendAsync(_healthy.PersonaId);
        DamagePageOf("run_turns");

        var result = await _site.RunAsync("backup", "--output", last, "--json");

        var report = JsonNode.Parse(result.Stdout)!;
        Assert.Equal((2, false, 1), (result.ExitCode, (bool)report["complete"]!, (int)report["databases"]!));
        Assert.Contains(Id, (string?)Assert.Single(report["damaged"]!.AsArray()));
        Assert.Equal("the last good one", File.ReadAllText(last));
        await ZipFile.ExtractToDirectoryAsync(
            (string)report["path"]!, elsewhere["taken"], TestContext.Current.CancellationToken);
        Assert.Equal(
            File.ReadAllBytes(_site.DatabaseFile), File.ReadAllBytes(elsewhere[$"taken/memory/{Id}/temporal.db"]));
    }

    [Theory]
    [InlineData("unzip", 2)]
    [InlineData("sqlite3", 3)]
    [InlineData(null, 1)]
    public async Task Each_way_that_doctor_prints_gets_the_persona_served_again(string? program, int runs)
    {
        Needs.Program(program ?? "sh");
        await SendAsync(Id);
        (await _site.RunAsync("backup", "--output", "backups/last.zip")).Succeeded();
        await SendAsync(Id);
        await _site.WriteAsync(tables => tables.Search.CatchUp());
        DamagePageOf("run_turns");

        var printed = (await _site.RunAsync("doctor")).Stdout.Replace("BACKUP.zip", "backups/last.zip").Split('\n');
        foreach (var step in new[] { "mkdir", program }.OfType<string>())
        {
            var command = printed.Single(line => line.Contains($"{step} "));
            var (exitCode, output) = await OtherProgram.RunAsync("sh", "-c", $"cd '{_site.Folder.Root}' && {command}");
            Assert.True(exitCode == 0, output);
        }

        var checks = JsonNode.Parse((await _site.RunAsync("doctor", "--json")).Stdout)!["checks"]!.AsArray();
        Assert.Equal("pass", (string?)checks.Single(one => (string?)one!["id"] == "memory.databases_sound")!["status"]);
        await SendAsync(Id);
        Assert.Equal(runs, (await _site.RunAsync("runs", "list", "--json")).Json.AsArray().Count);
    }

    public void Dispose() => _site.Dispose();

    private async Task<CliResult> SendAsync(string personaId) =>
        (await _site.RunAsync("send", "Hello", "--persona", personaId)).Succeeded();

    private void DamagePageOf(string table)
    {
        using Sql sql = new(_site.DatabaseFile, SqliteOpenMode.ReadWrite);
        DatabaseDamage.ToPage(
            _site.DatabaseFile,
            sql.Number($"SELECT rootpage FROM sqlite_master WHERE name = {table}")!.Value,
            sql.Number($"PRAGMA page_size")!.Value);
    }
}
