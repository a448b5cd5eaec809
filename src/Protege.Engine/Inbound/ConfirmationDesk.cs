using Protege.Engine.Storage;
using Protege.Engine.Trust;

namespace Protege.Engine.Inbound;

/// <summary>
/// Takes all mail in the thread where an owner was asked about a held message. None of it becomes a message, so no
/// model reads it or the token that it cites.
/// </summary>
internal sealed class ConfirmationDesk(Delivery reply, string heldId, bool isOurOwn)
{
    // An auto-responder that does not mark its mail would otherwise be explained to for ever.
    private const int MostExplanations = 3;

    private readonly HeldMail _held = reply.Database.Read(tables => tables.HeldMail.Get(heldId))
        ?? throw new StorageException($"The held message {heldId} is gone.");

    public bool IsFromOwner() =>
        !isOurOwn && Confirmations.MayAnswer(reply.Context.Settings, reply.Applicant, _held) is Verdict.Allow;

    public bool WouldDecide() => Answer() is not null && reply.Database.Read(Waiting) is not null;

    public async Task ReceiveAsync()
    {
        var (answer, now) = (Answer(), reply.Context.Now);
        var release = answer == true && WouldDecide()
            ? Release.Prepare(reply.Context, reply.Persona, _held, isConfirmed: true)
            : null;
        var decided = await reply.CommitAsync(reply.SaveRaw(), tables =>
        {
            var run = Waiting(tables);
            var counts = run is not null && answer switch
            {
                true => release?.Invoke(tables) == true,
                false => tables.Runs.Cancel(run, "The owner whom it names said that it is not theirs.", now),
                null => false,
            };
            var explains = !counts && IsFromOwner() && tables.HeldMail.Explanations(heldId) < MostExplanations;
            tables.HeldMail.AddReply(reply.Fingerprint, heldId, explains);
            if (explains)
            {
                ConfirmationMail.Explanation(reply, _held, WhyNothingChanged(tables), now).AddTo(tables);
            }

            return counts;
        });
        reply.Log(
            decided ? "gateway.confirmation.decided" : "gateway.confirmation.reply_ignored",
            ("runId", heldId), ("from", reply.Applicant.Sender), ("confirmed", decided ? answer : null));
    }

    /// <summary>Null unless the owner wrote a plain yes or no.</summary>
    private bool? Answer() => IsFromOwner() ? Decisions.Read(reply.Applicant.Mail.Text)?.Approves : null;

    /// <summary>The run, while the message is neither released nor cancelled.</summary>
    private Run? Waiting(Tables tables) =>
        tables.HeldMail.Get(heldId) is { IsFiled: false } && tables.Runs.Get(heldId) is { Status: RunStatus.Held } run
            ? run
            : null;

    private string WhyNothingChanged(Tables tables)
    {
        if (Waiting(tables) is not null)
        {
            return "Your reply decided nothing. Write just \"yes\" or \"no\" as its first line.";
        }

        var fate = tables.HeldMail.Get(heldId) is { IsFiled: true } ? "released" : "cancelled";
        return $"That message was already {fate}, so your reply changed nothing. I take no requests in this thread.";
    }
}
