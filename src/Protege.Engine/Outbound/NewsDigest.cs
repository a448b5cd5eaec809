using Protege.Engine.Storage;
using Protege.Engine.Workspace;
using Protege.Mail.Composing;

namespace Protege.Engine.Outbound;

/// <summary>Puts an errand's news into one mail.</summary>
/// <param name="isDaysLast">No further mail of this kind may go today.</param>
internal sealed class NewsDigest(WorkspaceSettings settings, Errand errand, List<News> news, bool isDaysLast)
{
    private const int MostShown = 20;

    // The owner's server may refuse a large mail, and they would then hear nothing.
    private const long MostFileBytes = 10 * 1024 * 1024;

    /// <summary>The stored files of the news that is shown.</summary>
    public List<StoredAttachment> Files =>
        [.. Shown.SelectMany(item => item.Facts.Attachments).Where(file => !file.IsDecoration)];

    private IEnumerable<News> Shown => news.TakeLast(MostShown);

    public OutgoingMail Write(Persona persona, DateTimeOffset now)
    {
        var (files, leftOut) = ReadFiles();
        List<string> paragraphs = [.. Shown.Select(item => $"{item.Heading}\n\n{Quoted(item.Text)}")];
        if (news.Count > MostShown)
        {
            paragraphs.Insert(0, $"{news.Count - MostShown} earlier messages are left out. They are stored.");
        }

        if (leftOut.Count > 0)
        {
            paragraphs.Add($"These files are not attached. They are stored at:\n{Quoted(string.Join('\n', leftOut))}");
        }

        if (isDaysLast)
        {
            paragraphs.Add(
                "Much has come today, so I will collect what follows and pass it on within a day. "
                    + $"To take no more, run: protege errands close {errand.Id}");
        }

        paragraphs.Add("A reply to this mail goes to me alone.");
        var mail = Letter.Notice(settings, persona, [], errand.Subject, $"{string.Join("\n\n", paragraphs)}\n", now);

        // Where the owner and the guest are both agents, the count that stops their exchange must run on through us.
        var left = news.Min(item => item.Facts.Recursion - 1);
        return mail with { Attachments = files, Recursion = Math.Min(left ?? mail.Recursion, mail.Recursion) };
    }

    // Every line is marked, so that none of the guest's can pass for ours.
    private static string Quoted(string text) =>
        string.Join('\n', text.Trim().ReplaceLineEndings("\n").Split('\n').Select(line => $"> {line}".TrimEnd()));

    private (List<OutgoingAttachment> Attached, List<string> LeftOut) ReadFiles()
    {
        var limits = settings.Gateway.AttachmentLimits;
        var room = Math.Min(MostFileBytes, limits.MaxTotalAttachmentBytes);
        List<OutgoingAttachment> attached = [];
        List<string> leftOut = [];
        foreach (var file in Files)
        {
            FileInfo stored = new(settings.Paths.Resolve(file.Path));
            if (stored is not { Exists: true, LinkTarget: null } || stored.Length > room
                || attached.Count >= limits.MaxAttachmentsPerMessage || TryRead(stored) is not { } content)
            {
                leftOut.Add(file.Path);
                continue;
            }

            room -= content.Length;
            attached.Add(new(stored.Name, file.ContentType, content));
        }

        return (attached, leftOut);
    }

    private static byte[]? TryRead(FileInfo file)
    {
        try
        {
            return File.ReadAllBytes(file.FullName);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            return null;
        }
    }
}
