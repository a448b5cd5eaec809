using System.Text.Json.Nodes;
using Protege.Engine.Actions.Marks;
using Protege.Engine.Actions.Reach;

namespace Protege.Engine.Actions.Files;

/// <summary><c>file.glob</c> and <c>file.list</c>.</summary>
internal sealed class FileListing(Bounds bounds, Sight sight, FileWalk walk)
{
    private const int MaxResults = 2000;

    public JsonObject Glob(Payload payload)
    {
        var glob = new Glob(payload.Text("pattern"));
        var max = payload.Limit("maxResults", 100, MaxResults);
        var cwd = walk.Start(payload.OptionalText("cwd") ?? ".");
        var start = walk.Start(Path.Combine(cwd, glob.Folder));
        var paths = new JsonArray();
        var total = 0;

        // A pattern whose folder is missing just matches nothing, but a missing cwd is a mistake worth naming.
        var files = start == cwd || Directory.Exists(start) || !Directory.Exists(cwd)
            ? walk.Files(start, glob.MaxDepth, glob.Mentions)
            : [];
        foreach (var (found, _) in files.TakeWhile(_ => walk.MayGoOn()))
        {
            if (glob.Matches(Path.GetRelativePath(start, found).Replace(Path.DirectorySeparatorChar, '/'))
                && ++total <= max)
            {
                sight.WholePath(found);
                paths.Add((JsonNode)bounds.Shown(found));
            }
        }

        var result = new JsonObject
        {
            ["paths"] = paths,
            ["truncated"] = total > max || walk.GaveUp,
            ["totalMatches"] = total,
        };
        if (walk.GaveUp)
        {
            result["note"] = "There were too many files to look at them all. Start from a smaller folder.";
        }

        return result;
    }

    public JsonObject List(Payload payload)
    {
        var max = payload.Limit("maxResults", 200, MaxResults);
        var folder = walk.Start(payload.OptionalText("path") ?? ".");
        var entries = walk.List(folder);
        using var pinned = new PinnedPath(folder);
        var listed = new JsonArray();
        foreach (var entry in entries.Take(max))
        {
            sight.Name(Path.Join(folder, entry.Name));
            var described = new JsonObject
            {
                ["name"] = entry.Name,
                ["type"] = entry.IsLink ? "link" : entry.IsFolder ? "directory" : "file",
            };
            if (!entry.IsLink && new FileInfo(Path.Join(pinned.Path, entry.Name)) is { Exists: true } file)
            {
                described["size"] = file.Length;
            }

            listed.Add((JsonNode)described);
        }

        return new JsonObject
        {
            ["path"] = folder,
            ["entries"] = listed,
            ["truncated"] = entries.Count > max || walk.GaveUp,
            ["totalEntries"] = entries.Count,
        };
    }
}
