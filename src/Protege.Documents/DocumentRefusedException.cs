namespace Protege.Documents;

/// <summary>Why a document is not read, and the way out, worded to follow the file's name.</summary>
internal sealed class DocumentRefusedException(string message) : Exception(message)
{
    public static DocumentRefusedException Encrypted() => new("it is encrypted. Ask for a copy without a password.");
}
