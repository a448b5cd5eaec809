using System.CommandLine;
using Protege.Cli.Commands;

namespace Protege.Cli.Setup;

/// <summary>The flags that answer the wizard's questions.</summary>
internal sealed class SetupOptions
{
    private readonly Option<string> provider = CheckedOptions.Choice(
        "--provider", "The model provider.", SetupChoices.Providers);
    private readonly Option<string> model = Text("--model", "id", "The model, if not the provider's default.");
    private readonly Option<string> key = Text("--inference-api-key", "key", "The provider's key, for .secrets.");
    private readonly Option<string?> owner = CheckedOptions.Address(
        "--owner", "Your address. Other senders are then refused.");
    private readonly Option<string?> admin = CheckedOptions.Address(
        "--admin-contact-email",
        "Who is told of failures. Also the owner, where nobody is yet and everyone is admitted.");

    private readonly Option<string> outbound = CheckedOptions.Choice(
        "--outbound", "How mail comes and goes.", SetupChoices.Mailbox, SetupChoices.Relay, SetupChoices.Local);

    private readonly Option<Uri?> url = RelayCommand.UrlOption();
    private readonly Option<string?> domain = RelayCommand.DomainOption();
    private readonly Option<string?> mailbox = CheckedOptions.Address(
        "--mailbox-address", "An existing mail account for the agent.");
    private readonly Option<string> password = Text("--mailbox-password", "password", "Its password, for .secrets.");
    private readonly Option<Uri?> imap = Server("--imap-server", "Its IMAP server.");
    private readonly Option<Uri?> smtp = Server("--smtp-server", "Its SMTP server.");
    private readonly Option<string> search = CheckedOptions.Choice(
        "--web-search-provider", "The service behind web_search.", "none", "perplexity", "tavily");

    private readonly Option<string> searchKey = Text("--web-search-api-key", "key", "That service's key, for .secrets.");

    public SetupOptions(Command command)
    {
        Option[] all = [provider, model, key, owner, admin, outbound, url, domain, mailbox, password, imap, smtp,
            search, searchKey];
        Array.ForEach(all, command.Add);
    }

    public SetupChoices Read(ParseResult parsed)
    {
        return new()
        {
            Provider = parsed.GetValue(provider),
            Model = Given(model),
            InferenceApiKey = Given(key),
            Owner = parsed.GetValue(owner),
            AdminContactEmail = parsed.GetValue(admin),
            Outbound = parsed.GetValue(outbound)
                ?? (parsed.GetValue(url) is not null ? SetupChoices.Relay
                    : parsed.GetValue(mailbox) is not null ? SetupChoices.Mailbox
                    : null),
            RelayWsUrl = parsed.GetValue(url),
            MailDomain = parsed.GetValue(domain),
            MailboxAddress = parsed.GetValue(mailbox),
            MailboxPassword = Given(password),
            ImapServer = parsed.GetValue(imap),
            SmtpServer = parsed.GetValue(smtp),
            WebSearchProvider = parsed.GetValue(search),
            WebSearchApiKey = Given(searchKey),
        };

        // An unset variable in a script gives an empty value, which must not erase a key.
        string? Given(Option<string> option) => parsed.GetValue(option)?.Trim() is { Length: > 0 } text ? text : null;
    }

    private static Option<string> Text(string name, string valueName, string description) =>
        new(name) { Description = description, HelpName = valueName };

    private static Option<Uri?> Server(string name, string description) =>
        CheckedOptions.Parsed(name, "host[:port]", description, SetupChoices.ParseServer, SetupChoices.ServerRemedy);
}
