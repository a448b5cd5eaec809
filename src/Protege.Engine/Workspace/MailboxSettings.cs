namespace Protege.Engine.Workspace;

/// <summary>An existing mail account that a persona reads over IMAP and sends through.</summary>
/// <param name="Persona">A selector for <see cref="PersonaDirectory.Find"/>.</param>
internal sealed record MailboxSettings(
    string Persona,
    string Address,
    string User,
    string? PasswordEnv,
    OAuth2Settings? OAuth2,
    MailServerSettings Imap,
    MailServerSettings Smtp,
    string Folder,
    string? AuthservId,
    int PollSeconds);

internal sealed record OAuth2Settings(
    Uri TokenUrl, string ClientId, string? ClientSecretEnv, string RefreshTokenEnv, string? Scope);

internal sealed record MailServerSettings(string Host, int Port, MailServerSecurity Security);

internal enum MailServerSecurity
{
    Tls,
    StartTls,
    None,
}
