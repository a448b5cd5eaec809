using Protege.Engine.Actions.Reach;
using Protege.Engine.Platform;
using Protege.Engine.Storage;

namespace Protege.Engine.Actions.Marks;

/// <summary>Exposes the run for each name and content that one action shows it, unless an owner wrote it.</summary>
internal sealed class Sight(Bounds bounds, ActionScope scope, MarkView marks)
{
    /// <summary>The run's mark, with all that this action has shown it.</summary>
    public Mark Mark { get; private set; } = scope.Mark;

    public Bounds Bounds => bounds;

    public MarkView Marks => marks;

    /// <summary>
    /// The mark of the way to a path. A caller knows the names that it has spelt itself, but results and failures give
    /// the real path, which a link fills with other names.
    /// </summary>
    public static Mark OfWay(string path, string root, MarkView marks)
    {
        List<string> links = [];
        var real = RealPath.Of(path, root, links);
        var spelt = Path.GetFullPath(path, root);
        var mark = links.Aggregate(Mark.None, (found, link) => found.With(marks.OfContent(link)));
        var names = spelt.Split(Path.DirectorySeparatorChar);
        for (var at = real; links.Count > 0 && at is not null; at = Path.GetDirectoryName(at))
        {
            mark = names.Contains(Path.GetFileName(at)) ? mark : mark.With(marks.OfContent(at));
        }

        return mark;
    }

    /// <summary>As <see cref="Bounds.Demand"/>.</summary>
    public string Demand(string path, Access needed)
    {
        var real = bounds.Demand(path, needed);
        Follow(path);
        return real;
    }

    public void Follow(string path) => Take(OfWay(path, bounds.Root, marks));

    /// <summary>Call it after the reading, even one that failed.</summary>
    public void Content(string path)
    {
        Take(bounds.IsReceived(path) ? Mark.ForeignText($"the received file {bounds.Shown(path)}") : Mark.None);
        Take(marks.OfContent(path));
    }

    /// <summary>For an entry's own name. A sender names its attachments, so their names expose a run too.</summary>
    public void Name(string path)
    {
        TakeReceivedName(path);
        Take(marks.OfContent(path));
    }

    /// <summary>For a path that is shown with its folders.</summary>
    public void WholePath(string path)
    {
        TakeReceivedName(path);
        Take(marks.OfPath(path));
    }

    public void Take(Mark mark)
    {
        if (mark.IsExposed)
        {
            Mark = Mark.With(mark);
            scope.Expose(mark);
        }
    }

    private void TakeReceivedName(string path) => Take(
        bounds.IsReceived(path) ? Mark.ForeignText($"the name of the received file {bounds.Shown(path)}") : Mark.None);
}
