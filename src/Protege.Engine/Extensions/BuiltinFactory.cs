using Protege.Engine.Workspace;
using Protege.Toolkit;

namespace Protege.Engine.Extensions;

/// <summary>Makes the built-in of that kind and name, or gives null when there is none.</summary>
/// <exception cref="FormatException">Its config is wrong.</exception>
internal delegate object? BuiltinFactory(ExtensionKind kind, string name, ExtensionContext context);
