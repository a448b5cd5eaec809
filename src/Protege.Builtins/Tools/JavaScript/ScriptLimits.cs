namespace Protege.Builtins.Tools.JavaScript;

/// <summary>What one script may use.</summary>
internal sealed record ScriptLimits(TimeSpan Time, int HeapMegabytes)
{
    public const int MaxCodeChars = 200_000;
    public const int MaxOutputChars = 12_000;

    public static ScriptLimits Default { get; } = new(TimeSpan.FromSeconds(10), 256);
}
