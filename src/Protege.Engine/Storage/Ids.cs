namespace Protege.Engine.Storage;

internal static class Ids
{
    /// <summary>A row's key. Keys made one after another sort together, so an insert touches few index pages.</summary>
    public static string NewKey() => Guid.CreateVersion7().ToString();

    /// <summary>An id that people type: 16 random hex digits, of which any unique prefix will do.</summary>
    public static string NewName() =>
        System.Security.Cryptography.RandomNumberGenerator.GetHexString(16, lowercase: true);
}
