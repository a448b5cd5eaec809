using System.Text.Json;
using Protege.Mail.Reading;

namespace Protege.Mail.Tests.Reading;

/// <summary>One file of a public corpus, with its expected values.</summary>
internal sealed record Corpus(string Name, string Path, JsonElement Expected)
{
    public static List<Corpus> Load(string corpus)
    {
        var folder = Needs.Shared($"corpora/{corpus}");
        var entries = JsonSerializer.Deserialize<JsonElement[]>(File.ReadAllText($"{folder}/expected.json")) ?? [];
        return [.. entries.Select(
            entry => new Corpus($"{entry.GetProperty("file")}", $"{folder}/{entry.GetProperty("file")}", entry))];
    }

    public static void Report(string score) => TestContext.Current.TestOutputHelper?.WriteLine(score);

    public static string Unspaced(string text) => string.Concat(text.Where(character => !char.IsWhiteSpace(character)));

    public string? this[string field] => Expected.TryGetProperty(field, out var value) ? value.GetString() : null;

    public InboundMail Read() => Letters.Read(File.ReadAllBytes(Path));
}
