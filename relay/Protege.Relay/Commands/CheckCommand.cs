using System.CommandLine;
using Protege.Mail.Dns;
using Protege.Relay.Logging;
using Protege.Relay.Operations;
using Protege.Relay.Settings;

namespace Protege.Relay.Commands;

internal static class CheckCommand
{
    public static Command Create(Func<ParseResult, string> folderOf)
    {
        var addresses = RelayCommand.AddressOption();
        var command =
            new Command("check", "Check the settings, and the MX, SPF, DKIM, DMARC and PTR records") { addresses };
        command.SetAction(async (parsed, cancellation) =>
        {
            var settings = SettingsReader.Load(folderOf(parsed));
            var domain = settings.Addresses.Domain ?? throw new RelayException(
                $"{Path.Combine(folderOf(parsed), RelaySettings.FileName)} has no mailDomain. "
                + "Set it, or run `protege-relay init`.");
            var named = RelayCommand.AddressesOf(parsed.GetValue(addresses));
            var check = new DnsCheck(
                domain, settings, new DnsResolver(settings.NameServers, TimeProvider.System), cancellation);
            var findings = await check.RunAsync(named.Length > 0 ? named : settings.PublicAddresses);
            var output = parsed.InvocationConfiguration.Output;
            foreach (var finding in findings)
            {
                await output.WriteLineAsync(
                    $"{(finding.Passed ? "pass" : "fail")}  {finding.Record,-6}{LogTheme.Harmless(finding.Message)}");
            }

            foreach (var warning in settings.Warnings)
            {
                await output.WriteLineAsync($"warn  {RelaySettings.FileName}: {warning}");
            }

            return findings.All(finding => finding.Passed) ? 0 : 1;
        });
        return command;
    }
}
