using System.Text.Json.Nodes;

namespace Protege.Toolkit;

/// <summary>
/// What an extension is given when it loads. Take it as the constructor's only parameter to receive it.
/// </summary>
public sealed class ExtensionContext
{
    /// <summary>The workspace's full path.</summary>
    public required string WorkspaceRoot { get; init; }

    /// <summary>The extension's <c>config.json</c> with the manifest's <c>config</c> merged over it.</summary>
    public required JsonObject Config { get; init; }

    /// <summary>The gateway's log.</summary>
    public required IExtensionLog Log { get; init; }

    /// <summary>Looks a name up in the environment, <c>.secrets.local</c> and <c>.secrets</c>, in that order.</summary>
    public required Func<string, string?> Secret { get; init; }

    /// <summary>
    /// Reads a text file however it was saved (byte-order mark, UTF-16, Windows-1252, CRLF), or gives null when there
    /// is none. A relative path starts at the workspace.
    /// </summary>
    public required Func<string, string?> ReadText { get; init; }

    /// <summary>The clock.</summary>
    public TimeProvider Time { get; init; } = TimeProvider.System;
}
