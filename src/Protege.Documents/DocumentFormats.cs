using System.IO.Compression;

namespace Protege.Documents;

internal enum Container
{
    None,
    Pdf,
    Zip,
    Compound,
}

/// <summary>Picks the reader for a file by its content. <see cref="Read"/> belongs in the reading process.</summary>
internal static class DocumentFormats
{
    private const int MaxUnpackedBytes = 100 * 1024 * 1024;
    private const string Damaged = "it is damaged. Ask for a new copy.";

    public static Container Sniff(Stream file)
    {
        Span<byte> head = stackalloc byte[64];
        file.Position = 0;
        head = head[..file.ReadAtLeast(head, head.Length, throwOnEndOfStream: false)];
        file.Position = 0;
        return head.TrimStart("\uFEFF \t\r\n"u8).StartsWith("%PDF-"u8) ? Container.Pdf
            : head.StartsWith("PK\x03\x04"u8) ? Container.Zip
            : head is [0xD0, 0xCF, 0x11, 0xE0, 0xA1, 0xB1, 0x1A, 0xE1, ..] ? Container.Compound
            : Container.None;
    }

    public static Extraction Read(Stream file)
    {
        var text = new DocumentWriter();
        try
        {
            var outcome = Sniff(file) switch
            {
                Container.Pdf => ReadPdf(file, text),
                Container.Zip => ReadPackage(file, text),
                Container.Compound => ReadCompoundFile(file, text),
                _ => Outcome.OtherFile,
            };
            return new(outcome, outcome == Outcome.UnopenedContainer ? Damaged : text.ToString());
        }
        catch (Exception error)
        {
            // The libraries report damage with every kind of exception.
            return new(Outcome.Refused, error.GetBaseException() switch
            {
                DocumentRefusedException refusal => refusal.Message,
                OutOfMemoryException => DocumentProcess.TooDemanding,
                _ => Damaged,
            });
        }
    }

    private static Outcome ReadPdf(Stream file, DocumentWriter text)
    {
        PdfText.Write(file, text);
        return Outcome.Text;
    }

    private static Outcome ReadPackage(Stream file, DocumentWriter text)
    {
        using var zip = OpenZip(file);
        if (zip is null)
        {
            return Outcome.UnopenedContainer;
        }

        var word = FindPart(zip, "word/document.xml", "word/document2.xml");
        if ((word ?? FindPart(zip, "xl/workbook.xml", "xl/workbook.bin")) is null)
        {
            return Outcome.OtherFile;
        }

        // ZipArchive yields no more than an entry's declared length, so a false declaration gains nothing.
        if (zip.Entries.Sum(entry => (double)entry.Length) > MaxUnpackedBytes)
        {
            throw new DocumentRefusedException(
                $"it unpacks to more than {MaxUnpackedBytes >> 20} MiB. Ask for the part that matters.");
        }

        if (word is not null)
        {
            WordText.Write(zip, word, text);
        }
        else
        {
            ExcelText.Write(file, text);
        }

        return Outcome.Text;
    }

    private static ZipArchiveEntry? FindPart(ZipArchive zip, params string[] paths) => zip.Entries
        .FirstOrDefault(entry => paths.Contains(entry.FullName.Replace('\\', '/'), StringComparer.OrdinalIgnoreCase));

    private static ZipArchive? OpenZip(Stream file)
    {
        try
        {
            return new ZipArchive(file, ZipArchiveMode.Read, leaveOpen: true);
        }
        catch (InvalidDataException)
        {
            return null;
        }
    }

    private static Outcome ReadCompoundFile(Stream file, DocumentWriter text)
    {
        var streams = CompoundFile.StreamNames(file);
        if (streams.Contains("EncryptedPackage"))
        {
            throw DocumentRefusedException.Encrypted();
        }

        if (streams.Contains("WordDocument"))
        {
            throw new DocumentRefusedException("it is a Word 97-2003 file. Ask for it as .docx or PDF.");
        }

        if (!streams.Contains("Workbook") && !streams.Contains("Book"))
        {
            return Outcome.OtherFile;
        }

        ExcelText.Write(file, text);
        return Outcome.Text;
    }
}
