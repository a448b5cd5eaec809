using System.Net;
using Markdig;
using Markdig.Extensions.EmphasisExtras;

namespace Protege.Mail.Composing;

/// <summary>Renders a Markdown body as safe HTML. Markup in the body is shown as text.</summary>
internal static class MarkdownHtml
{
    /// <summary>A longer body is sent with its line breaks but without formatting.</summary>
    private const int MaxChars = 200_000;

    /// <summary>So is one with more links: the parser may search the rest of the text for the end of each.</summary>
    private const int MaxLinks = 1000;

    private static readonly MarkdownPipeline Pipeline = new MarkdownPipelineBuilder()
        .DisableHtml()
        .UseSoftlineBreakAsHardlineBreak()
        .UsePipeTables()
        .UseAutoLinks()
        .UseEmphasisExtras(EmphasisExtraOptions.Strikethrough)
        .Build();

    public static string Render(string markdown)
    {
        try
        {
            return markdown.Length > MaxChars || markdown.AsSpan().Count("](") > MaxLinks
                ? AsText(markdown)
                : HtmlSanitizer.Clean(Markdown.ToHtml(markdown, Pipeline));
        }
        catch (ArgumentException)
        {
            // Markdig refuses very deep nesting.
            return AsText(markdown);
        }
    }

    private static string AsText(string text) =>
        $"<div style=\"white-space:pre-wrap\">{WebUtility.HtmlEncode(text)}</div>";
}
