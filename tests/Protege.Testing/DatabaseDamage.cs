namespace Protege.Testing;

/// <summary>Breaks a SQLite file in which no connection has a log open.</summary>
public static class DatabaseDamage
{
    public static void ToHeader(string path) => Zero(path, offset: 0, count: 100);

    /// <param name="page">Counted from 1, as <c>sqlite_master.rootpage</c> is.</param>
    public static void ToPage(string path, long page, long pageSize) => Zero(path, (page - 1) * pageSize, pageSize);

    private static void Zero(string path, long offset, long count)
    {
        using var file = File.OpenHandle(path, FileMode.Open, FileAccess.Write, FileShare.ReadWrite);
        RandomAccess.Write(file, new byte[count], offset);
    }
}
