using MimeKit;

namespace Protege.Mail.Reading;

/// <summary>MimeKit's parser, stopped as soon as a message passes a limit. Content stays in the stream.</summary>
internal sealed class BoundedParser(Stream stream, ParseBudget budget, int depth)
    : ExperimentalMimeParser(Lenient, stream, MimeFormat.Entity, persistent: true)
{
    private static readonly ParserOptions Lenient = CreateOptions();
    private int _depth = depth;

    protected override void OnHeaderRead(Header header, int beginLineNumber, CancellationToken cancellationToken)
    {
        budget.SpendHeader(header.RawField.Length + header.RawValue.Length);
        base.OnHeaderRead(header, beginLineNumber, cancellationToken);
    }

    protected override void OnMimePartBegin(
        ContentType contentType, long beginOffset, int beginLineNumber, CancellationToken cancellationToken)
    {
        budget.SpendPart(_depth);
        base.OnMimePartBegin(contentType, beginOffset, beginLineNumber, cancellationToken);
    }

    protected override void OnMultipartBegin(
        ContentType contentType, long beginOffset, int beginLineNumber, CancellationToken cancellationToken)
    {
        budget.SpendPart(++_depth);
        base.OnMultipartBegin(contentType, beginOffset, beginLineNumber, cancellationToken);
    }

    protected override void OnMultipartEnd(
        ContentType contentType, long beginOffset, int beginLineNumber, long headersEndOffset, long endOffset,
        int lines, CancellationToken cancellationToken)
    {
        _depth--;
        base.OnMultipartEnd(
            contentType, beginOffset, beginLineNumber, headersEndOffset, endOffset, lines, cancellationToken);
    }

    protected override void OnMessagePartBegin(
        ContentType contentType, long beginOffset, int beginLineNumber, CancellationToken cancellationToken)
    {
        budget.SpendPart(++_depth);
        base.OnMessagePartBegin(contentType, beginOffset, beginLineNumber, cancellationToken);
    }

    protected override void OnMessagePartEnd(
        ContentType contentType, long beginOffset, int beginLineNumber, long headersEndOffset, long endOffset,
        int lines, CancellationToken cancellationToken)
    {
        _depth--;
        base.OnMessagePartEnd(
            contentType, beginOffset, beginLineNumber, headersEndOffset, endOffset, lines, cancellationToken);
    }

    private static ParserOptions CreateOptions()
    {
        // Without the code pages MimeKit garbles legacy charsets in headers, and says nothing.
        Charsets.Register();
        var options = ParserOptions.Default.Clone();
        options.MaxMimeDepth = ReadingLimits.Depth * 2;
        return options;
    }
}
