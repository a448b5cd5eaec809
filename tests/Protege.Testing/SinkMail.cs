using System.Text;
using MimeKit;

namespace Protege.Testing;

/// <summary>A message that an <see cref="SmtpSink"/> accepted.</summary>
/// <param name="Parameters">What followed the address in MAIL FROM, such as <c>SMTPUTF8</c>.</param>
/// <param name="User">Who had signed in, if anyone.</param>
public sealed record SinkMail(
    string MailFrom, IReadOnlyList<string> Recipients, byte[] Raw, string Parameters, bool OverTls, string? User)
{
    public string Text => Encoding.UTF8.GetString(Raw);

    public MimeMessage Message => field ??= MimeMessage.Load(new MemoryStream(Raw));
}
