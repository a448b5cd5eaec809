using System.Text.Json.Nodes;
using Protege.Engine.Actions;
using Protege.Engine.Workspace;
using Protege.Mail.Fields;

namespace Protege.Engine.Harness.Tools;

/// <summary>
/// The recipients of an <c>email.send</c>. The policy and the sending read them here alike, so they cannot disagree.
/// </summary>
internal sealed record MailRecipients(IReadOnlyList<string> To, IReadOnlyList<string> Cc, IReadOnlyList<string> Bcc)
{
    private const int Most = 50;

    public List<string> All => [.. To.Concat(Cc).Concat(Bcc).Distinct(Addressing.Comparer)];

    public static MailRecipients Read(JsonObject input)
    {
        Payload payload = new("email.send", input);
        MailRecipients recipients = new(Parse("to"), Parse("cc"), Parse("bcc"));
        return recipients.To.Count == 0 ? throw payload.Invalid("to", "needs an address")
            : recipients.All.Count > Most
                ? throw payload.Invalid("to", $"with cc and bcc may name at most {Most} addresses")
            : recipients;

        List<string> Parse(string key) =>
        [
            .. payload.Texts(key)
                .Select(text =>
                    Addresses.TryParse(text, out var bare)
                        ? bare
                        : throw payload.Invalid(key, $"holds \"{text}\", which is not one address"))
                .Distinct(Addressing.Comparer),
        ];
    }
}
