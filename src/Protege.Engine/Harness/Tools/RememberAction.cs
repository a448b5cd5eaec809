using System.Security.Cryptography;
using System.Text;
using System.Text.Json.Nodes;
using Protege.Engine.Actions;
using Protege.Engine.Harness.Memory;
using Protege.Engine.Storage;
using Protege.Engine.Trust;
using Protege.Engine.Workspace;
using Protege.Toolkit;

namespace Protege.Engine.Harness.Tools;

/// <summary><c>notes.change</c>: changes <c>notes.md</c> once, however often a crash has the call made.</summary>
/// <param name="mark">The text that may have steered the call.</param>
internal sealed class RememberAction(HarnessParts parts, ActiveRun run, Journal journal, Mark mark)
{
    public const string Name = "notes.change";

    private readonly string _path = run.Settings.Paths.Notes(run.Persona.PersonaId);

    public async Task<JsonObject> InvokeAsync(JsonObject input, Deed.Remembering deed, CancellationToken cancellation)
    {
        var edit = NoteEdit.Read(new Payload(Name, input));
        var callKey = $"{run.Run.Id}:{journal.Record.NextNumber}:{Print(CompactJson.Of(input))}";
        using var turn = await parts.NoteTurns.HoldAsync(run.Persona.PersonaId, cancellation);
        var notes = Read();
        if (!run.Database.Read(tables => new NoteChangeTable(tables.Sql).WasMade(callKey, Print(notes))))
        {
            var changed = edit.ApplyTo(notes);
            await run.Context.InsistAsync(run.Database, tables => Begin(new(tables.Sql), changed), cancellation);

            // An owner's own words bring no mark, or one such note would expose every later run.
            if (changed != notes)
            {
                parts.Machine.RewriteKeepingMark(_path, changed, deed.AddsOwnWords ? Mark.None : mark);
            }
        }

        journal.Attach(tables => new NoteChangeTable(tables.Sql).Forget(callKey));
        return new() { ["saved"] = true };

        void Begin(NoteChangeTable changes, string changed)
        {
            changes.Settle(Print(notes));
            changes.Begin(callKey, Print(changed));
        }
    }

    private static string Print(string text) => Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(text)));

    private string Read()
    {
        var bytes = File.Exists(_path) ? File.ReadAllBytes(_path) : [];
        return !TextFile.IsInAnotherCodePage(bytes) ? TextFile.Decode(bytes) : throw new ToolException(
            "notes_unreadable",
            $"{run.Settings.Paths.Display(_path)} is in an old code page, and a change would garble it. "
                + "Ask the owner to save it as UTF-8.");
    }
}
