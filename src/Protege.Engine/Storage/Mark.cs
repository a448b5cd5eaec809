using Protege.Engine.Platform;

namespace Protege.Engine.Storage;

/// <summary>The least trusted text that a thread holds. It never falls.</summary>
internal enum Exposure
{
    None = 0,
    UntrustedText = 1,
    GuestMessage = 2,
}

/// <summary>Whether a run or a thread holds text that no owner wrote, and which text that is.</summary>
internal sealed record Mark
{
    private const int LongestOrigin = 200;

    /// <param name="origin">Names the text, as in "a web page at example.com".</param>
    public Mark(Exposure exposure, string origin) =>
        (Exposure, Origin) = (exposure, origin.ReplaceLineEndings(" ").Clip(LongestOrigin, "…"));

    public static Mark None { get; } = new(Exposure.None, "");

    public Exposure Exposure { get; }

    /// <summary>For people. A stranger may have chosen part of it, so no model is shown it.</summary>
    public string Origin { get; }

    public bool IsExposed => Exposure != Exposure.None;

    public static Mark ForeignText(string origin) => new(Exposure.UntrustedText, origin);

    /// <summary>The less trusted of the two; among equals, this earlier one.</summary>
    public Mark With(Mark later) => later.Exposure > Exposure ? later : this;
}
