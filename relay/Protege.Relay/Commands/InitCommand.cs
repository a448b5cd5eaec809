using System.CommandLine;
using Protege.Mail.Dns;
using Protege.Mail.Smtp;
using Protege.Relay.Operations;
using Protege.Relay.Settings;

namespace Protege.Relay.Commands;

internal static class InitCommand
{
    public static Command Create(Func<ParseResult, string> folderOf)
    {
        var domain =
            new Option<string>("--domain") { Description = "The domain of the personas' addresses", Required = true };
        var addresses = RelayCommand.AddressOption();
        addresses.Required = true;
        var postmaster =
            new Option<string>("--postmaster") { Description = "An address elsewhere that gets the postmaster's mail" };
        var keys = new Option<string[]>("--allow-key") { Description = "A persona's key that may sign in; repeatable" };
        var force =
            new Option<bool>("--force") { Description = $"Replace {RelaySettings.FileName}. Keys are never replaced" };
        var command = new Command("init", "Write the settings and keys, and print the DNS records")
        {
            domain, addresses, postmaster, keys, force,
        };
        command.SetAction(parsed =>
        {
            var mailDomain = DomainOf(parsed.GetRequiredValue(domain));
            var plan = new RelayPlan(
                mailDomain,
                RelayCommand.AddressesOf(parsed.GetValue(addresses)),
                PostmasterOf(parsed.GetValue(postmaster), mailDomain),
                [.. (parsed.GetValue(keys) ?? []).Select(KeyOf)]);
            var output = parsed.InvocationConfiguration.Output;
            var settings = RelayFolder.Furnish(folderOf(parsed), plan, parsed.GetValue(force), output);
            SetupSheet.Print(plan, settings, output);
        });
        return command;
    }

    private static string DomainOf(string text) => DomainName.Normalize(text) is { } name && name.Contains('.')
        ? name
        : throw new RelayException($"--domain is \"{text}\"; it must be a domain name, such as mail.example.com.");

    private static string? PostmasterOf(string? text, string domain) =>
        text is null || (EnvelopeAddress.IsValid(text) && DomainName.OfAddress(text) != domain)
            ? text
            : throw new RelayException($"--postmaster is \"{text}\"; it must be an address at another domain.");

    private static string KeyOf(string text) => AddressBookReader.ParseKey(text)
        ?? throw new RelayException($"--allow-key is \"{text}\"; it must be {AddressBookReader.WantedKey}.");
}
