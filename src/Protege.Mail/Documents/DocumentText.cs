using System.IO.Compression;

namespace Protege.Mail.Documents;

/// <summary>The text of PDF, Word and Excel files. Each format's library loads only when such a file is read.</summary>
internal static class DocumentText
{
    public const int MaxFileBytes = 50 * 1024 * 1024;
    public const int MaxUnpackedBytes = 100 * 1024 * 1024;
    private const int MaxEntries = 10_000;

    /// <summary>Null where the content, whatever the name says, is none of those formats.</summary>
    /// <exception cref="InvalidDataException">The document is encrypted, damaged, too large or a legacy Word file.</exception>
    public static string? TryExtract(string path, CancellationToken cancellationToken)
    {
        using var file = new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete);
        return file.CanSeek ? TryExtract(file, Path.GetFileName(path), cancellationToken) : null;
    }

    /// <param name="name">What to call the file in an error.</param>
    public static string? TryExtract(Stream file, string name, CancellationToken cancellationToken)
    {
        Span<byte> head = stackalloc byte[64];
        file.Position = 0;
        head = head[..file.ReadAtLeast(head, head.Length, throwOnEndOfStream: false)];
        file.Position = 0;
        var text = new DocumentWriter(cancellationToken);
        try
        {
            var isDocument = head.TrimStart("\uFEFF \t\r\n"u8).StartsWith("%PDF-"u8) ? ReadPdf(file, text)
                : head.StartsWith("PK\x03\x04"u8) ? ReadPackage(file, name, text)
                : head is [0xD0, 0xCF, 0x11, 0xE0, 0xA1, 0xB1, 0x1A, 0xE1, ..] && ReadCompoundFile(file, text);
            return isDocument ? text.ToString() : null;
        }
        catch (Exception error) when (error is not (OperationCanceledException or OutOfMemoryException))
        {
            // The libraries report damage with every kind of exception, and may wrap ours.
            cancellationToken.ThrowIfCancellationRequested();
            var reason = error.GetBaseException() is DocumentRefusedException refusal
                ? refusal.Message
                : "it is damaged. Ask for a new copy.";
            throw new InvalidDataException($"Cannot read {name}: {reason}", error);
        }
    }

    private static bool ReadPdf(Stream file, DocumentWriter text)
    {
        CheckSize(file);
        PdfText.Write(file, text);
        return true;
    }

    private static bool ReadPackage(Stream file, string name, DocumentWriter text)
    {
        using var zip = OpenZip(file, name);
        var word = FindPart(zip, "word/document.xml", "word/document2.xml");
        if (zip is null || (word ?? FindPart(zip, "xl/workbook.xml", "xl/workbook.bin")) is null)
        {
            return false;
        }

        // ZipArchive yields no more than an entry's declared length, so a false declaration gains nothing.
        CheckSize(file);
        if (zip.Entries.Count > MaxEntries || zip.Entries.Sum(entry => (double)entry.Length) > MaxUnpackedBytes)
        {
            throw DocumentRefusedException.UnpacksTooLarge();
        }

        if (word is not null)
        {
            WordText.Write(zip, word, text);
        }
        else
        {
            ExcelText.Write(file, text);
        }

        return true;
    }

    private static ZipArchiveEntry? FindPart(ZipArchive? zip, params string[] paths) => zip?.Entries
        .FirstOrDefault(entry => paths.Contains(entry.FullName.Replace('\\', '/'), StringComparer.OrdinalIgnoreCase));

    // A broken archive shows nothing of what it was, so here alone the name decides.
    private static ZipArchive? OpenZip(Stream file, string name)
    {
        try
        {
            return new ZipArchive(file, ZipArchiveMode.Read, leaveOpen: true);
        }
        catch (InvalidDataException) when (Path.GetExtension(name)
            .ToLowerInvariant() is not (".docx" or ".xlsx" or ".docm" or ".xlsm"))
        {
            return null;
        }
    }

    private static bool ReadCompoundFile(Stream file, DocumentWriter text)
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
            return false;
        }

        CheckSize(file);
        ExcelText.Write(file, text);
        return true;
    }

    private static void CheckSize(Stream file)
    {
        if (file.Length > MaxFileBytes)
        {
            throw new DocumentRefusedException(
                $"it is larger than {MaxFileBytes >> 20} MiB. Ask for the part that matters.");
        }
    }
}
