using Protege.Engine.Workspace;
using Protege.Toolkit;

namespace Protege.Engine.Extensions;

/// <summary>An extension that is ready for use.</summary>
/// <param name="Name">Its name in the manifest. One entry may give several tools, which then share it.</param>
internal sealed record Loaded<T>(
    string Name, T Extension, ManifestEntry Entry, IExtensionLog Log, ExtensionOrigin Origin);
