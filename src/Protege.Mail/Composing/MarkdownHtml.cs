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

    private static readonly MarkdownPipeline Pipeline = CreatePipeline();

    public static string Render(string markdown)
    {
        if (markdown.Length > MaxChars || markdown.AsSpan().Count("](") > MaxLinks)
        {
            return AsText(markdown);
        }

        try
        {
            MarkdownGrowth growth = new(markdown.Length);
            var html = growth.Checked(Markdown.ToHtml(markdown, Pipeline, growth));
            return growth.Checked(HtmlSanitizer.Clean(html));
        }
        catch (Exception refusal) when (refusal is InvalidDataException or ArgumentException)
        {
            // The first is our refusal of growth, the second Markdig's of very deep nesting.
            return AsText(markdown);
        }
    }

    private static MarkdownPipeline CreatePipeline()
    {
        var builder = new MarkdownPipelineBuilder()
            .DisableHtml()
            .UseSoftlineBreakAsHardlineBreak()
            .UsePipeTables()
            .UseAutoLinks()
            .UseEmphasisExtras(EmphasisExtraOptions.Strikethrough);
        builder.InlineParsers.Insert(0, new MarkdownGrowth.Watcher());
        return builder.Build();
    }

    private static string AsText(string text) =>
        $"<div style=\"white-space:pre-wrap\">{WebUtility.HtmlEncode(text)}</div>";
}
