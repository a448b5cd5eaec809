using System.Text;
using Microsoft.Extensions.AI;

namespace Protege.Engine.Harness.Models;

/// <summary>What a request will cost, before any provider has said so. It errs on the high side.</summary>
internal static class TokenEstimate
{
    // English takes about four bytes a token, and most other scripts about three.
    private const int BytesPerToken = 3;
    private const int TokensPerPicture = 1600;

    public static long Of(IEnumerable<ChatMessage> messages) =>
        messages.SelectMany(message => message.Contents).Sum(content => content switch
        {
            DataContent => TokensPerPicture,
            FunctionResultContent result => Of(result.Result),
            FunctionCallContent call => call.Arguments?.Values.Sum(Of) ?? 0,
            _ => Of(content),
        });

    private static long Of(object? value) => Encoding.UTF8.GetByteCount(value?.ToString() ?? "") / BytesPerToken;
}
