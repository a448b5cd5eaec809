using System.Net;

namespace Protege.Mail.Smtp;

/// <summary>What a client said about a message before it sent it.</summary>
/// <param name="Helo">A host name without a final dot, or an address literal in its brackets. Not verified.</param>
/// <param name="MailFrom">Empty for the null sender.</param>
/// <param name="Recipients">The accepted ones, each once, as they were written.</param>
internal sealed record SmtpEnvelope(IPAddress Client, string Helo, string MailFrom, IReadOnlyList<string> Recipients);
