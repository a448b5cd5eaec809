using Microsoft.Win32.SafeHandles;

namespace Protege.Engine.Logging;

/// <summary>
/// Appends to a file that keeps its name: when it is full it becomes <c>.1</c>, and that one <c>.2</c>. It is opened
/// for each batch, so it may be removed, or rotated by another program, at any time. A gateway and the commands beside
/// it write to one log, so each batch is written under a lock.
/// </summary>
internal sealed class LogFile(string path, long maxBytes = 20 * 1024 * 1024, int oldFiles = 5)
{
    // A batch holds the lock for far less than a millisecond, so ten seconds of tries mean that its writer is stopped.
    private const int LockTries = 5000;
    private static readonly TimeSpan LockPause = TimeSpan.FromMilliseconds(2);

    /// <summary>A file of its own, since a rotation renames the log, and a reader must not hold up a writer.</summary>
    public static string LockPath(string path) => $"{path}.lock";

    public static string OldPath(string path, int age) => $"{path}.{age}";

    public void Append(ReadOnlyMemory<byte> lines)
    {
        using var turn = WaitForTurn();
        var existing = new FileInfo(path);
        if (existing.Exists && existing.Length > 0 && existing.Length + lines.Length > maxBytes)
        {
            Rotate();
        }

        using var file = File.OpenHandle(
            path, FileMode.OpenOrCreate, FileAccess.ReadWrite, FileShare.ReadWrite | FileShare.Delete);
        var end = RandomAccess.GetLength(file);

        // A crash or a full disk leaves half a line, which must not swallow the next one.
        Span<byte> last = stackalloc byte[1];
        if (end > 0 && RandomAccess.Read(file, last, end - 1) == 1 && last[0] != '\n')
        {
            RandomAccess.Write(file, "\n"u8, end++);
        }

        RandomAccess.Write(file, lines.Span, end);
    }

    /// <summary>The system releases the lock when its holder dies. .NET offers no way to wait for one.</summary>
    private SafeFileHandle WaitForTurn()
    {
        FileInfo lockFile = new(LockPath(path));
        lockFile.Directory?.Create();
        for (var tries = 1; ; tries++)
        {
            try
            {
                // Reading is enough to lock it, so it does no harm if another user made it.
                return File.OpenHandle(lockFile.FullName, FileMode.OpenOrCreate, FileAccess.Read, FileShare.None);
            }
            catch (IOException) when (tries < LockTries && File.Exists(lockFile.FullName))
            {
                Thread.Sleep(LockPause);
            }
        }
    }

    private void Rotate()
    {
        for (var age = oldFiles; age > 0; age--)
        {
            var younger = age == 1 ? path : OldPath(path, age - 1);
            if (File.Exists(younger))
            {
                File.Move(younger, OldPath(path, age), overwrite: true);
            }
        }
    }
}
