using System.Text.Json;
using Protege.Engine.Platform;

namespace Protege.Engine.Workspace.Reading;

/// <summary>One JSON file while it is read. It gathers every problem, so that all are reported together.</summary>
/// <param name="strict">Makes errors of unknown keys and loose values, for a file where a slip must not pass.</param>
internal sealed class SettingsFile(string name, bool strict)
{
    private const int MaxBytes = 4 * 1024 * 1024;

    public string Name => name;

    public bool Strict => strict;

    public List<Problem> Errors { get; } = [];

    public List<Problem> Warnings { get; } = [];

    /// <summary>Every object that a reader has opened.</summary>
    public List<Section> Sections { get; } = [];

    public static T Load<T>(
        WorkspacePaths paths, string file, List<Problem>? warnings, Func<Section, T> read, bool strict = false)
    {
        var name = paths.Display(file);
        var text = ReadText(paths, file);
        if (strict && (text is null ? Path.Exists(paths.Resolve(file)) : string.IsNullOrWhiteSpace(text)))
        {
            throw new WorkspaceException(
                name, "", null, "the file is empty or leads nowhere. Restore it, or write {} to admit everyone.");
        }

        var reading = new SettingsFile(name, strict);
        var settings = reading.Read(text, read);
        warnings?.AddRange(reading.Warnings);
        return settings;
    }

    /// <summary>As <see cref="TextFile.Read"/>, with a failure put as a problem of that file.</summary>
    public static string? ReadText(WorkspacePaths paths, string file)
    {
        var path = paths.Resolve(file);
        try
        {
            // A missing file has every attribute. One behind a locked folder throws, and must not pass for missing.
            return (int)new FileInfo(path).Attributes == -1 ? null
                : RealPath.Behind(path) is { Exists: true, Length: > MaxBytes }
                    ? throw new IOException("It is larger than 4 MiB.")
                : TextFile.Read(path);
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException)
        {
            throw new WorkspaceException(paths.Display(file), "", null, $"the file cannot be read. {failure.Message}");
        }
    }

    /// <summary>Parses a JSON object, with comments and trailing commas.</summary>
    public static JsonDocument Parse(string text, string name)
    {
        try
        {
            var document = JsonDocument.Parse(
                text,
                new JsonDocumentOptions { AllowTrailingCommas = true, CommentHandling = JsonCommentHandling.Skip });
            if (document.RootElement.ValueKind != JsonValueKind.Object)
            {
                throw new WorkspaceException(name, "", null, "the file must hold one JSON object, between { and }.");
            }

            // Half a surrogate pair parses, and throws only when it is read.
            _ = text.Contains("\\u", StringComparison.Ordinal) ? JsonText.ToNode(document.RootElement) : null;
            return document;
        }
        catch (JsonException bad)
        {
            throw new WorkspaceException(name, $"line {bad.LineNumber + 1}", null, Explain(bad, text));
        }
        catch (InvalidOperationException)
        {
            throw new WorkspaceException(
                name, "", null, "a \\u escape is half of a character. Write the character itself.");
        }
    }

    /// <exception cref="WorkspaceException">With every error in the text.</exception>
    public T Read<T>(string? text, Func<Section, T> read)
    {
        using var document = Parse(string.IsNullOrWhiteSpace(text) ? "{}" : text, name);
        var settings = read(new Section(this, document.RootElement, ""));
        Sections.ForEach(section => section.ReportStrayKeys());
        return Errors.Count == 0 ? settings : throw new WorkspaceException([.. Errors, .. Warnings]);
    }

    // The line itself is not shown: it may hold a password.
    private static string Explain(JsonException bad, string text)
    {
        var line = text.Split('\n').ElementAtOrDefault((int)(bad.LineNumber ?? 0)) ?? "";
        var remedy = line.AsSpan().ContainsAny("“”‘’") ? "Replace the curly quotes with straight ones (\")."
            : line.StartsWith("```", StringComparison.Ordinal) ? "Remove the ``` lines around the JSON."
            : line.Contains('\u00A0') ? "Replace the non-breaking spaces with plain ones."
            : bad.Message.Contains("escapable", StringComparison.Ordinal) ? "Write each \\ as \\\\, or use / in paths."
            : bad.Message.Contains("depth of", StringComparison.Ordinal) ? "Nest no deeper than 64 levels."
            : "Look there, or just before, for a bare word or a missing comma, double quote or bracket.";
        return $"this is not JSON from column {bad.BytePositionInLine + 1}. {remedy}";
    }
}
