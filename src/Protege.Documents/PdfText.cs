using UglyToad.PdfPig;
using UglyToad.PdfPig.DocumentLayoutAnalysis.TextExtractor;
using UglyToad.PdfPig.Exceptions;

namespace Protege.Documents;

internal static class PdfText
{
    private const int MaxPages = 2000;

    public static void Write(Stream file, DocumentWriter text)
    {
        try
        {
            using var document = PdfDocument.Open(file, new ParsingOptions { SkipMissingFonts = true });
            for (var number = 1; number <= Math.Min(document.NumberOfPages, MaxPages) && text.WantsMore; number++)
            {
                var page = Unjoin(ContentOrderTextExtractor.GetText(document.GetPage(number))).Trim();
                text.Write(
                    $"[Page {number}]\n{(page.Length > 0 ? page : "[No text on this page; it may be a scan.]")}\n\n");
            }

            if (document.NumberOfPages > MaxPages)
            {
                text.Cut();
            }
        }
        catch (PdfDocumentEncryptedException)
        {
            throw DocumentRefusedException.Encrypted();
        }
    }

    // Typesetters' ligatures would keep a search from finding the word.
    private static string Unjoin(string page) => page.ReplaceLineEndings("\n")
        .Replace("ﬀ", "ff").Replace("ﬁ", "fi").Replace("ﬂ", "fl").Replace("ﬃ", "ffi").Replace("ﬄ", "ffl");
}
