using System.Text;
using System.Text.Json.Nodes;
using Protege.Engine.Actions.Reach;
using Protege.Toolkit;

namespace Protege.Engine.Actions.Files;

/// <summary><c>file.write</c> and <c>file.edit</c>.</summary>
internal sealed class FileChanges
{
    private const int MaxEditBytes = 16 << 20;

    // Two runs that edit one file at the same moment would otherwise lose one of the edits.
    private readonly Lock _oneAtATime = new();

    /// <summary>The real path that a call would write. It fails as the call would on a wrong payload.</summary>
    public static string PathOf(Payload payload, bool isEdit, Bounds bounds)
    {
        if (isEdit)
        {
            ReadChange(payload);
        }
        else
        {
            payload.Content("content");
        }

        var path = bounds.Demand(payload.Text("path"), Access.Write);
        return Directory.Exists(path)
            ? throw new ToolException("not_a_file", $"{payload.Text("path")} is a folder. Name a file in it.")
            : path;
    }

    public JsonObject Write(Payload payload, FileWriter writer)
    {
        var content = Encoding.UTF8.GetBytes(payload.Content("content"));
        var path = writer.Demand(payload.Text("path"));
        lock (_oneAtATime)
        {
            writer.Replace(path, content);
        }

        return new JsonObject { ["path"] = path, ["bytesWritten"] = content.Length };
    }

    public JsonObject Edit(Payload payload, FileWriter writer)
    {
        var change = ReadChange(payload);
        var path = writer.Demand(payload.Text("path"));
        var name = writer.Shown(path);
        lock (_oneAtATime)
        {
            var bytes = writer.Read(path, MaxEditBytes);
            var form = TextForm.Of(bytes, isWhole: true)
                ?? throw new ToolException("binary_file", $"{name} is a binary file, and only text can be edited.");
            var text = form.Decode(bytes);
            if (!bytes.AsSpan().SequenceEqual(form.Encode(text)))
            {
                throw new ToolException(
                    "unsupported_encoding",
                    $"{name} is not valid {form.Encoding.WebName}, so an edit would damage it.");
            }

            var edit = change(text);
            var edited = form.Encode(edit.Text) ?? throw new ToolException(
                "unsupported_encoding",
                $"{name} is in {form.Encoding.WebName}, which lacks some of the new characters. " +
                "Leave them out, or write the whole file anew, which makes it UTF-8.");
            writer.Replace(path, edited);
            return new JsonObject
            {
                ["path"] = path,
                ["removedLines"] = edit.RemovedLines,
                ["insertedLines"] = edit.InsertedLines,
            };
        }
    }

    private static Func<string, TextEdit> ReadChange(Payload payload)
    {
        // Some models fill in every field, with an empty text or a zero for those of the form that they do not mean.
        var oldText = payload.Has("oldText") ? payload.Content("oldText") : "";
        var startLine = payload.Number("startLine", min: 0) ?? 0;
        if (oldText.Length > 0 == startLine > 0)
        {
            throw new ToolException(
                "invalid_input", "Give either oldText and newText, or startLine (from 1), endLine and content.");
        }

        if (oldText.Length > 0)
        {
            var (newText, all) = (payload.Content("newText"), payload.Flag("replaceAll"));
            return text => TextEdit.ReplaceText(text, oldText, newText, all, MaxEditBytes);
        }

        var endLine = payload.Number("endLine", min: 0) ?? throw payload.Invalid("endLine", "is required");
        var content = payload.Content("content");
        return text => TextEdit.ReplaceLines(text, startLine, endLine, content);
    }
}
