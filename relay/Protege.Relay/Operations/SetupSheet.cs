using System.Net;
using System.Net.Sockets;
using System.Text.Json.Nodes;
using Protege.Relay.Settings;

namespace Protege.Relay.Operations;

/// <summary>What an operator must publish in DNS, and give to each gateway.</summary>
internal static class SetupSheet
{
    private const string Dmarc = "v=DMARC1; p=quarantine; adkim=s; aspf=s";

    public static string SpfOf(IEnumerable<IPAddress> addresses) =>
        $"v=spf1 {string.Concat(addresses.Select(address => $"{(IsIPv6(address) ? "ip6" : "ip4")}:{address} "))}-all";

    /// <summary>Reports are asked for only when somebody gets the postmaster's mail.</summary>
    public static string DmarcOf(AddressBook book) =>
        book.PostmasterForward is not null || book.Aliases.ContainsKey(AddressBook.Postmaster)
        ? $"{Dmarc}; rua=mailto:postmaster@{book.Domain}"
        : Dmarc;

    public static void Print(RelayPlan plan, RelaySettings settings, TextWriter output)
    {
        output.WriteLine("\nPublish these DNS records:\n");
        output.WriteLine($"{plan.Domain}. MX 10 {plan.TunnelHost}.");
        foreach (var host in new[] { plan.TunnelHost, plan.Domain, settings.Outbound.HelloName }.Distinct())
        {
            foreach (var address in plan.Addresses)
            {
                output.WriteLine($"{host}. {(IsIPv6(address) ? "AAAA" : "A")} {address}");
            }
        }

        output.WriteLine($"{plan.Domain}. TXT \"{SpfOf(plan.Addresses)}\"");
        output.WriteLine($"_dmarc.{plan.Domain}. TXT \"{DmarcOf(settings.Addresses)}\"");
        if (settings.Dkim is { } dkim)
        {
            output.WriteLine($"{dkim.RecordName}. TXT \"{dkim.RecordValue}\"");
            output.WriteLine("\nIn a zone file, cut the DKIM value into quoted pieces of at most 255 characters.");
        }

        output.WriteLine("\nSet these with your hosting provider:\n");
        foreach (var address in plan.Addresses)
        {
            output.WriteLine($"{address} PTR {settings.Outbound.HelloName}.");
        }

        if (settings.Attestation is var (keyId, key))
        {
            output.WriteLine("\nAdd this to gateway_auth.trusted_relays in each gateway's configs/security.json:\n");
            var entry = new JsonObject { ["key_id"] = keyId, ["public_key_pem"] = key.PublicKeyPem };
            output.WriteLine(entry.ToJsonString(RelayFolder.ForPeople));
        }

        output.WriteLine("\nThen run `protege-relay check` here, and on each gateway:\n");
        output.WriteLine(
            $"protege relay bootstrap --relay-ws-url wss://{plan.TunnelHost}/ws --mail-domain {plan.Domain}");
        foreach (var warning in settings.Warnings)
        {
            output.WriteLine($"\nWarning: in {RelaySettings.FileName}, {warning}");
        }
    }

    private static bool IsIPv6(IPAddress address) => address.AddressFamily == AddressFamily.InterNetworkV6;
}
