namespace Protege.Engine.Logging;

/// <summary>
/// Appends to a file that keeps its name: when it is full it becomes <c>.1</c>, and that one <c>.2</c>. It is opened
/// for each batch, so it may be removed, or rotated by another program, at any time.
/// </summary>
internal sealed class LogFile(string path, long maxBytes = 20 * 1024 * 1024, int oldFiles = 5)
{
    private bool _mayEndMidLine = true;

    public static string OldPath(string path, int age) => $"{path}.{age}";

    public void Append(ReadOnlyMemory<byte> lines)
    {
        var existing = new FileInfo(path);
        if (!existing.Exists)
        {
            existing.Directory?.Create();
        }
        else if (existing.Length > 0 && existing.Length + lines.Length > maxBytes)
        {
            Rotate();
        }

        using var file = File.OpenHandle(
            path, FileMode.OpenOrCreate, FileAccess.ReadWrite, FileShare.ReadWrite | FileShare.Delete);
        var end = RandomAccess.GetLength(file);

        // A crash or a full disk leaves half a line, which must not swallow the next one.
        Span<byte> last = stackalloc byte[1];
        if (_mayEndMidLine && end > 0 && RandomAccess.Read(file, last, end - 1) == 1 && last[0] != '\n')
        {
            RandomAccess.Write(file, "\n"u8, end++);
        }

        _mayEndMidLine = true;
        RandomAccess.Write(file, lines.Span, end);
        _mayEndMidLine = false;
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
