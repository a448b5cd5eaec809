namespace Protege.Documents;

/// <summary>The text of PDF, Word and Excel files.</summary>
internal static class DocumentText
{
    private const int MaxFileBytes = 50 * 1024 * 1024;

    /// <summary>Null where the content, whatever the name says, is none of those formats.</summary>
    /// <param name="file">Seekable.</param>
    /// <param name="name">What to call the file in an error.</param>
    /// <exception cref="InvalidDataException">It is encrypted, damaged, too large or a legacy Word file.</exception>
    public static string? TryExtract(Stream file, string name, CancellationToken cancellation)
    {
        var container = DocumentFormats.Sniff(file);
        if (container == Container.None)
        {
            return null;
        }

        var (outcome, text) = file.Length <= MaxFileBytes
            ? DocumentProcess.Read(file, cancellation)
            : new(
                container == Container.Pdf ? Outcome.Refused : Outcome.UnopenedContainer,
                $"it is larger than {MaxFileBytes >> 20} MiB. Ask for the part that matters.");
        return outcome switch
        {
            Outcome.Text => text,
            Outcome.OtherFile => null,

            // An archive that was not opened shows nothing of what it is, so here alone the name decides.
            Outcome.UnopenedContainer when Path.GetExtension(name).ToLowerInvariant()
                is not (".doc" or ".docx" or ".docm" or ".xls" or ".xlsx" or ".xlsm" or ".xlsb") => null,
            _ => throw new InvalidDataException($"Cannot read {name}: {text}"),
        };
    }
}
