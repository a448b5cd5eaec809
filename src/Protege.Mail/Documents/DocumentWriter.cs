using System.Text;
using Protege.Mail.Reading;

namespace Protege.Mail.Documents;

/// <summary>Gathers a document's text up to the limit.</summary>
internal sealed class DocumentWriter
{
    public const int MaxChars = 2_000_000;

    private readonly StringBuilder text = new();
    private bool isCut;

    public bool WantsMore => !isCut;

    public void Write(ReadOnlySpan<char> more)
    {
        var room = MaxChars - text.Length;
        text.Append(isCut ? "" : OneLine.Prefix(more, room));
        isCut |= more.Length > room;
    }

    public void Cut() => isCut = true;

    public override string ToString() =>
        text.ToString().Trim('\n') + (isCut ? "\n\n[The document is too long, and is cut here.]" : "");
}
