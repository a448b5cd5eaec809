using Protege.Engine.Queues;
using Protege.Engine.Storage;

namespace Protege.Engine.Inbound;

/// <summary>
/// Keeps raw messages as files. A small one is also copied into its commit, so that the sender waits for one sync and
/// not three; its file is synced later, or written again after a power cut, and the copy is then dropped.
/// </summary>
internal sealed class RawMailKeeper(EngineContext context) : IDueWork
{
    public const int LargestCopy = 64 * 1024;
    private const int Batch = 32;

    // Linux writes a file out by itself within 35 s, which leaves a sync little to do.
    public static TimeSpan SyncAfter => TimeSpan.FromMinutes(1);

    public Work Kind => Work.RawMail;

    public QueueWidth Width => new(InAll: 1, PerPersona: 1, PerLane: 1);

    /// <summary>Writes the file. It is safe from a power cut once the returned write has been committed.</summary>
    public Action<Tables> Save(string path, Stream raw)
    {
        raw.Position = 0;
        if (raw.Length > LargestCopy)
        {
            PrivateFiles.Write(path, raw.CopyTo);
            return _ => { };
        }

        var (content, dueAt) = (new byte[raw.Length], context.Now + SyncAfter);
        raw.ReadExactly(content);
        PrivateFiles.WriteUnsynced(path, content);
        return tables => tables.RawMail.Add(context.Life, Path.GetFileName(path), content, dueAt);
    }

    public void Next(Tables tables, Func<Due, bool> visit) => tables.RawMail.Next(context.Life, visit);

    public async Task WorkAsync(Database database, Due item, Shutdown shutdown)
    {
        var folder = context.Settings.Paths.InboundMail(database.PersonaId);
        var copies = database.Read(tables => tables.RawMail.Oldest(context.Life, Batch));
        foreach (var copy in copies)
        {
            var path = Path.Combine(folder, copy.FileName);
            if (copy.MayBeLost && !(File.Exists(path) && File.ReadAllBytes(path).SequenceEqual(copy.Content)))
            {
                PrivateFiles.WriteUnsynced(path, copy.Content);
            }
        }

        PrivateFiles.Sync(folder, copies.Select(copy => copy.FileName));
        if (copies is [.., var last])
        {
            await database.WriteAsync(tables => tables.RawMail.Forget(last.Seq));
        }
    }
}
