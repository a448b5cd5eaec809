using System.Net;
using Protege.Mail.Dns;

namespace Protege.Mail.Tests.Dns;

public sealed class AddressScopeTests
{
    [Theory]
    [InlineData(
        false,
        "0.0.0.0 0.1.2.3 10.255.255.255 100.64.0.0 100.127.255.255 127.8.9.10 169.254.1.1 172.16.0.0 172.31.255.255")]
    [InlineData(
        false,
        "192.0.0.8 192.0.2.1 192.88.99.1 192.168.1.1 198.19.255.255 198.51.100.1 203.0.113.1 224.0.0.1 255.255.255.255")]
    [InlineData(
        true, "9.255.255.255 11.0.0.0 100.63.255.255 100.128.0.0 172.15.255.255 172.32.0.0 198.20.0.0 223.255.255.255")]
    public void An_IPv4_address_has_one_scope_in_all_its_forms(bool isPublic, string addresses) =>
        Assert.All(addresses.Split(' '), address =>
        {
            var hex = Convert.ToHexString(IPAddress.Parse(address).GetAddressBytes());
            string[] forms = [address, $"::ffff:{address}", $"64:ff9b::{address}", $"2002:{hex[..4]}:{hex[4..]}::1"];
            Assert.All(forms, form => Assert.Equal(isPublic, AddressScope.IsPublic(IPAddress.Parse(form))));
        });

    [Theory]
    [InlineData(
        false, ":: ::1 ::11.0.0.1 ::ffff:0:11.0.0.1 64:ff9b:1::1 100::1 2001::1 2001:2::1 2001:db8::1 3fff::1 5f00::1")]
    [InlineData(false, "fc00::1 fd12::1 fe80::1 fe80::1%1 fec0::1 ff02::1")]
    [InlineData(true, "2001:200::1 2400::1 2a00::1")]
    public void Only_global_unicast_IPv6_is_public(bool isPublic, string addresses) =>
        Assert.All(
            addresses.Split(' '), address => Assert.Equal(isPublic, AddressScope.IsPublic(IPAddress.Parse(address))));
}
