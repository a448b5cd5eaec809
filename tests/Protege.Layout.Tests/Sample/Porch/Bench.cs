using Protege.Layout.Tests.Sample.Cellar;

namespace Protege.Layout.Tests.Sample.Porch;

internal static class Bench
{
    public static object Make() => new Barrel();
}
