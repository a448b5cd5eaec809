using Microsoft.Extensions.AI;
using Protege.Toolkit;

namespace Protege.Builtins.Providers;

internal sealed class VendorProvider(VendorSettings settings) : Provider
{
    public override string DefaultModel => settings.Vendor.DefaultModel;

    public override string? KeyVariable => settings.KeyVariable;

    public override bool HasKey => settings.KeyVariable is null || settings.Key() is not null;

    public override IChatClient CreateClient(string model) => new VendorClient(settings, model);
}
