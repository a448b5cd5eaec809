namespace Protege.Engine.Actions;

/// <summary>The run on whose behalf an action is carried out.</summary>
/// <param name="AttachmentFolders">
/// The folders of received files that this run may read. Asked only when needed.
/// </param>
/// <param name="MarkExposed">Called before an action hands over text that no owner wrote.</param>
internal sealed record ActionScope(
    string PersonaId, Func<IReadOnlyList<string>> AttachmentFolders, bool IsGuest, Action MarkExposed);
