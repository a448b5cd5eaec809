namespace Protege.Mail.Documents;

/// <summary>Why a document is not read, and the way out, worded to follow the file's name.</summary>
internal sealed class DocumentRefusedException(string message) : Exception(message)
{
    public static DocumentRefusedException Encrypted() => new("it is encrypted. Ask for a copy without a password.");

    public static DocumentRefusedException UnpacksTooLarge() =>
        new($"it unpacks to more than {DocumentText.MaxUnpackedBytes >> 20} MiB. Ask for the part that matters.");
}
