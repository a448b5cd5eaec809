using System.IO.Compression;
using UglyToad.PdfPig.Filters;
using UglyToad.PdfPig.Tokens;

namespace Protege.Mail.Documents;

/// <summary>PdfPig's stream filters with a budget: by themselves they unpack any amount into memory.</summary>
internal sealed class BoundedPdfFilters(DocumentWriter text) : IFilterProvider
{
    private long bytesLeft = DocumentText.MaxUnpackedBytes;

    public IReadOnlyList<IFilter> GetFilters(DictionaryToken dictionary) =>
        Bound(DefaultFilterProvider.Instance.GetFilters(dictionary));

    public IReadOnlyList<IFilter> GetNamedFilters(IReadOnlyList<NameToken> names) =>
        Bound(DefaultFilterProvider.Instance.GetNamedFilters(names));

    public IReadOnlyList<IFilter> GetAllFilters() => Bound(DefaultFilterProvider.Instance.GetAllFilters());

    public void ThrowIfSpent()
    {
        if (bytesLeft < 0)
        {
            throw DocumentRefusedException.UnpacksTooLarge();
        }
    }

    private IFilter[] Bound(IReadOnlyList<IFilter> filters) => [.. filters.Select(filter => new Bounded(filter, this))];

    private void Spend(long bytes)
    {
        bytesLeft -= bytes;
        text.WantsMore();
        ThrowIfSpent();
    }

    private void SpendInflated(Memory<byte> input)
    {
        // The first two bytes are the zlib header, which PdfPig skips too.
        using var inflater = new DeflateStream(
            new MemoryStream(input[Math.Min(2, input.Length)..].ToArray()), CompressionMode.Decompress);
        Span<byte> block = stackalloc byte[16 * 1024];
        try
        {
            while (inflater.Read(block) is > 0 and var count)
            {
                Spend(count);
            }
        }
        catch (InvalidDataException)
        {
            // The real filter stops at the same damage, having unpacked at most one more block.
            Spend(block.Length);
        }
    }

    private sealed class Bounded(IFilter inner, BoundedPdfFilters budget) : IFilter
    {
        public bool IsSupported => inner.IsSupported;

        public Memory<byte> Decode(
            Memory<byte> input, DictionaryToken streamDictionary, IFilterProvider filterProvider, int filterIndex)
        {
            if (inner is FlateFilter)
            {
                budget.SpendInflated(input);
                return inner.Decode(input, streamDictionary, filterProvider, filterIndex);
            }

            // These cannot be measured beforehand, so the input is held to what could not unpack to ten budgets.
            var worstRatio = inner is LzwFilter ? 2600 : inner is RunLengthFilter ? 64 : 1;
            budget.Spend((long)input.Length * worstRatio > 10L * DocumentText.MaxUnpackedBytes ? int.MaxValue : 0);
            var output = inner.Decode(input, streamDictionary, filterProvider, filterIndex);
            budget.Spend(output.Length);
            return output;
        }
    }
}
