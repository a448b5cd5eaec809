namespace Protege.Mail.Smtp;

/// <summary>An SMTP reply: the fate of a recipient or message, whichever way it travels.</summary>
/// <param name="Text">Begins with an enhanced status code (RFC 3463) where we wrote it.</param>
internal sealed record SmtpAnswer(int Code, string Text)
{
    public static SmtpAnswer Accepted { get; } = new(250, "2.0.0 Accepted");

    public bool IsAccepted => Code is >= 200 and < 300;

    /// <summary>Trying again cannot help. Whatever is neither accepted nor permanent is temporary.</summary>
    public bool IsPermanent => Code >= 500;
}
