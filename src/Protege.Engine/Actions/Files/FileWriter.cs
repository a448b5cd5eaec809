using Protege.Engine.Actions.Marks;
using Protege.Engine.Actions.Reach;
using Protege.Engine.Trust;
using Protege.Toolkit;

namespace Protege.Engine.Actions.Files;

/// <summary>Changes a file for one call: only a file that the call may change, and with the call's mark.</summary>
internal sealed class FileWriter(FileMarks marks, Sight sight, Places places, ActionScope scope)
{
    public string Demand(string path) => sight.Demand(path, Access.Write);

    public string Shown(string path) => places.Meant.Shown(path);

    /// <summary>The mark of what is read passes to what is then written.</summary>
    public byte[] Read(string path, long maxBytes)
    {
        var content = Disk.ReadAll(path, maxBytes);
        sight.Content(path);
        return content;
    }

    public void Replace(string path, byte[] content)
    {
        var mustBeNew = scope.IsContained && DemandNewOrOwn(path) == WriteTarget.NewFile;
        marks.Write(
            path, content, sight.Mark, scope.ThreadId, places.IsChosen, () => Disk.Replace(path, content, mustBeNew));
    }

    // The file may have changed hands since the call was judged.
    private WriteTarget DemandNewOrOwn(string path) =>
        places.TargetAt(path, sight.Marks) is var target && target is WriteTarget.NewFile or WriteTarget.OwnFile
            ? target
            : throw new ToolException(
                "approval_required",
                $"{Shown(path)} is neither new nor this thread's own, so nothing was written. "
                    + "Call again to ask for approval, or choose another name.");
}
