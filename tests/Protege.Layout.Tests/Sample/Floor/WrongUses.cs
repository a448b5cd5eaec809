using Protege.Layout.Tests.Sample.Roof;

namespace Protege.Layout.Tests.Sample.Floor;

// Each of these uses the roof, in another of the places where the compiler can put a use.
internal sealed class InField
{
    public List<Tile[]> Tiles { get; } = [];
}

internal static class InLambda
{
    public static Func<int> Make(int more) => () => Tile.Count() + more;
}

internal static class InAsyncMethod
{
    public static async Task<int> CountAsync()
    {
        await Task.Yield();
        return Tile.Count();
    }
}

internal static class InAsyncLambda
{
    public static Func<Task<int>> Make() => async () =>
    {
        await Task.Yield();
        return Tile.Count();
    };
}

internal static class InAsyncIterator
{
    public static async IAsyncEnumerable<int> CountAsync()
    {
        await Task.Yield();
        yield return Tile.Count();
    }
}

internal static class InTypeArgument
{
    public static object Make() => Enumerable.Empty<Tile>();
}

internal static class InTypeTest
{
    public static bool Holds(object thing) => thing is Tile;
}
