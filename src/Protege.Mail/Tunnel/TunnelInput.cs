using Protege.Mail.Smtp;

namespace Protege.Mail.Tunnel;

/// <summary>What the other end of a tunnel said next.</summary>
internal abstract record TunnelInput
{
    public sealed record Control(ControlMessage Message) : TunnelInput;

    /// <summary>A finished stream, whose <see cref="TunnelMail.Raw"/> the taker disposes.</summary>
    /// <param name="Refusal">Why the bytes were not kept, if they were not.</param>
    public sealed record Mail(TunnelMail Message, SmtpAnswer? Refusal) : TunnelInput;

    /// <summary>Something unreadable. Reading may go on behind it.</summary>
    public sealed record Invalid(string Reason, bool IsFrame) : TunnelInput;

    public sealed record Closed(string Reason) : TunnelInput;
}
