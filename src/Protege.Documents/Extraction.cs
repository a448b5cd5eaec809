namespace Protege.Documents;

/// <summary>
/// How reading ended. The values are the reading process's exit codes, apart from any the runtime uses.
/// </summary>
internal enum Outcome
{
    Text = 70,
    OtherFile,
    UnopenedContainer,
    Refused,
}

/// <param name="Text">The document's text, or why there is none, worded to follow the file's name.</param>
internal sealed record Extraction(Outcome Outcome, string Text);
