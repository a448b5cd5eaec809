using Protege.Mail.Smtp;

namespace Protege.Mail.Reading;

/// <summary>The bytes hold no message, or one past a stated limit. Sending them again cannot help.</summary>
internal sealed class UnreadableMailException(SmtpAnswer answer) : Exception(answer.Text)
{
    public SmtpAnswer Answer { get; } = answer;
}
