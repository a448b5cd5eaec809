using Protege.Engine.Storage;

namespace Protege.Engine.Harness;

/// <summary>The two marks of a run, or of one call. Neither is ever lifted.</summary>
/// <param name="whole">The marks of the run that the call belongs to, which take on whatever these do.</param>
internal sealed class RunMarks(Mark mark, bool isPrivate, RunMarks? whole = null)
{
    private readonly Lock _gate = new();

    /// <summary>The text that no owner wrote, if any is held.</summary>
    public Mark Mark { get; private set; } = mark;

    /// <summary>Something is held that the thread's other people have not seen.</summary>
    public bool IsPrivate { get; private set; } = isPrivate;

    public void Expose(Mark later)
    {
        lock (_gate)
        {
            Mark = Mark.With(later);
        }

        whole?.Expose(later);
    }

    public void MakePrivate()
    {
        IsPrivate = true;
        whole?.MakePrivate();
    }
}
