using Protege.Layout.Tests.Sample.Floor;

namespace Protege.Layout.Tests.Sample.Roof;

internal sealed class Tile
{
    public static int Count() => 1;

    public static object Below() => new InField();
}
