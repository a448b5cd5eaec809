using Mono.Cecil;

namespace Protege.Layout.Tests;

/// <summary>
/// A project's rooms, as a drawing gives them. A room is a folder at the top of the project, or a type that lies in no
/// folder. It may use only the rooms on the lines below its own.
/// </summary>
internal sealed class FloorPlan
{
    private readonly Dictionary<string, int> _lineOf = [];
    private readonly string _rootNamespace;

    /// <param name="drawing">Each line names its rooms. What follows a colon describes them.</param>
    public FloorPlan(string rootNamespace, IEnumerable<string> drawing)
    {
        _rootNamespace = rootNamespace;
        foreach (var (number, line) in drawing.Index())
        {
            foreach (var room in line.Split(':')[0].Split(' ', StringSplitOptions.RemoveEmptyEntries))
            {
                _lineOf.Add(room, number);
            }
        }
    }

    /// <summary>A sentence for each way in which the assembly departs from the drawing.</summary>
    public List<string> Faults(string assemblyPath)
    {
        using var module = ModuleDefinition.ReadModule(assemblyPath);
        var types = module.Types.Where(type => RoomOf(type) is not null).ToList();
        var rooms = types.Select(RoomOf).ToHashSet();
        return
        [
            .. rooms.Except(_lineOf.Keys).Select(room => $"{room} has no line."),
            .. _lineOf.Keys.Except(rooms).Select(room => $"{room} has a line, but no code."),
            .. types.SelectMany(WrongUses).Distinct(),
        ];
    }

    private IEnumerable<string> WrongUses(TypeDefinition user) => CompiledUses.Of(user)
        .Where(used => RoomOf(used) != RoomOf(user) && LineOf(used) <= LineOf(user))
        .Select(used => $"{RoomOf(user)}: {user.Name} uses {used.Name}, but {RoomOf(used)} is not on a lower line.");

    private int? LineOf(TypeReference type) =>
        RoomOf(type) is { } room && _lineOf.TryGetValue(room, out var line) ? line : null;

    /// <summary>Null for a type of another project, or one that the compiler adds.</summary>
    private string? RoomOf(TypeReference type) =>
        type.FullName.StartsWith(_rootNamespace + ".", StringComparison.Ordinal)
            ? type.FullName[(_rootNamespace.Length + 1)..].Split('.')[0]
            : null;
}
