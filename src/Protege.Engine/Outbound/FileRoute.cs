using System.Globalization;
using Protege.Engine.Storage;
using Protege.Mail.Smtp;

namespace Protege.Engine.Outbound;

/// <summary>Sends nothing: each message becomes a file.</summary>
internal sealed class FileRoute(string folder) : IOutboundRoute
{
    public string Name => "files";

    public Task<IReadOnlyList<SmtpAnswer>> SendAsync(Letter letter, CancellationToken cancellation)
    {
        var time = letter.Entry.CreatedAt.UtcDateTime.ToString("yyyyMMdd-HHmmss-fff", CultureInfo.InvariantCulture);
        var path = Path.Combine(folder, $"{time}-{letter.Entry.Id}.eml");

        // Whoever watches the folder must never see half a message.
        var draft = Path.Combine(folder, $".{letter.Entry.Id}.part");
        PrivateFiles.Write(draft, file => file.Write(letter.Mime));
        File.Move(draft, path, overwrite: true);
        return Task.FromResult<IReadOnlyList<SmtpAnswer>>(
            [.. letter.Recipients.Select(_ => new SmtpAnswer(250, path))]);
    }
}
