namespace Protege.Mail.Reading.Html;

/// <summary>An element, with what it inherits from those around it.</summary>
internal sealed record Element(string Name)
{
    public bool IsHidden { get; init; }

    public bool HasTinyFont { get; init; }

    public bool HasClearColour { get; init; }

    public bool ShowsText => !(IsHidden || HasTinyFont || HasClearColour);

    public bool KeepsSpacing { get; init; }

    public string? Link { get; init; }

    public int TextStart { get; init; }

    public int Breaks { get; init; }

    /// <summary>How many lists it is in, itself included.</summary>
    public int ListDepth { get; init; }

    /// <summary>The items of a list or the cells of a row so far.</summary>
    public int Count { get; set; }
}
