namespace Protege.Engine.Actions.Reach;

/// <summary>What may be done with a path. Each level includes the ones before it.</summary>
internal enum Access
{
    None,
    Read,
    Write,
}
