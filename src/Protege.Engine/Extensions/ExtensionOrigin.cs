namespace Protege.Engine.Extensions;

/// <summary>What an extension was loaded from.</summary>
internal enum ExtensionOrigin
{
    Builtin,
    CSharp,
    Assembly,
    JavaScript,
    TypeScript,
}
