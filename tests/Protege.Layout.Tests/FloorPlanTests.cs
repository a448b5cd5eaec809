namespace Protege.Layout.Tests;

/// <summary>The check itself, on the folders under Sample.</summary>
public sealed class FloorPlanTests
{
    [Theory]
    [InlineData("InField")]
    [InlineData("InLambda")]
    [InlineData("InAsyncMethod")]
    [InlineData("InAsyncLambda")]
    [InlineData("InAsyncIterator")]
    [InlineData("InTypeArgument")]
    [InlineData("InTypeTest")]
    public void A_use_of_a_higher_line_is_found_wherever_it_stands(string user) => Assert.Contains(
        $"Floor: {user} uses Tile, but Roof is not on a lower line.", Faults("Roof", "Floor Porch", "Cellar"));

    [Fact]
    public void A_use_of_a_lower_line_is_no_fault() =>
        Assert.All(Faults("Roof: on top", "Floor Porch", "Cellar"), fault => Assert.StartsWith("Floor: ", fault));

    [Fact]
    public void Rooms_on_one_line_may_not_use_each_other() => Assert.Contains(
        "Porch: Bench uses Barrel, but Cellar is not on a lower line.", Faults("Roof", "Floor", "Porch Cellar"));

    [Fact]
    public void The_drawing_names_every_room_and_no_other() => Assert.Equal(
        ["Cellar has no line.", "Attic has a line, but no code."], Faults("Attic", "Roof", "Floor Porch")[..2]);

    private static List<string> Faults(params string[] drawing) =>
        new FloorPlan("Protege.Layout.Tests.Sample", drawing).Faults(typeof(FloorPlanTests).Assembly.Location);
}
