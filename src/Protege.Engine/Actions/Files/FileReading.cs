using System.Text.Json.Nodes;
using Protege.Documents;
using Protege.Engine.Actions.Marks;
using Protege.Engine.Actions.Reach;
using Protege.Toolkit;

namespace Protege.Engine.Actions.Files;

/// <summary><c>file.read</c>.</summary>
internal static class FileReading
{
    // The read_file tool asks for far less. A custom tool that reads a file to rewrite it needs the whole.
    private const int MaxChars = 4_000_000;
    private const int SampleBytes = 256 * 1024;

    public static JsonObject Read(Payload payload, Sight sight, CancellationToken cancellation)
    {
        var start = (Line: Math.Max(1, payload.Number("offset", min: 0) ?? 1), Column: payload.Number("column") ?? 1);
        var maxLines = payload.Number("limit") ?? int.MaxValue;
        var maxChars = payload.Limit("maxChars", MaxChars, MaxChars);
        var path = sight.Demand(payload.Text("path"), Access.Read);
        using var file = Disk.OpenRead(path);
        Page page;
        try
        {
            using var text = OpenText(file, Path.GetFileName(path), cancellation);
            page = Page.Read(text, start, maxLines, maxChars, cancellation)
                ?? throw payload.Invalid("offset", $"is {start.Line}, which is past the file's last line");
        }
        finally
        {
            // What is wrong with a document may be said in the document's own words.
            sight.Content(path);
        }

        var result = new JsonObject
        {
            ["path"] = path,
            ["content"] = page.Content,
            ["truncated"] = page.Next is not null,
        };
        if (page.Next is var (line, column))
        {
            result["nextOffset"] = line;
            if (column > 1)
            {
                result["nextColumn"] = column;
            }
        }

        return result;
    }

    /// <summary>Null for a file that is no PDF, Word or Excel document.</summary>
    public static string? DocumentOrNull(Stream file, string name, CancellationToken cancellation)
    {
        try
        {
            return DocumentText.TryExtract(file, name, cancellation);
        }
        catch (InvalidDataException error)
        {
            throw new ToolException("unreadable_document", error.Message);
        }
    }

    public static TextReader OpenText(FileStream file, string name, CancellationToken cancellation)
    {
        var sample = Disk.ReadUpTo(file, SampleBytes);
        var isWhole = sample.Length < SampleBytes;
        var form = TextForm.Of(sample, isWhole);
        if (form is null || TextForm.IsPdf(sample))
        {
            using var buffered = new BufferedStream(file);
            return new StringReader(DocumentOrNull(buffered, name, cancellation) ?? throw new ToolException(
                "binary_file", $"{name} is a binary file of {file.Length} bytes: not text, PDF, Word or Excel."));
        }

        if (isWhole)
        {
            return new StringReader(form.Decode(sample));
        }

        // The reader skips the byte-order mark of the encoding that it is given.
        file.Position = 0;
        return new StreamReader(file, form.Encoding, detectEncodingFromByteOrderMarks: false, SampleBytes);
    }
}
