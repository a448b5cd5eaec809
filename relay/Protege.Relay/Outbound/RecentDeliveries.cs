using Protege.Mail.Smtp;

namespace Protege.Relay.Outbound;

/// <summary>
/// A gateway that loses its link before a result arrives must send the message again. This gives it the first
/// delivery's result, so that the recipient gets the message once.
/// </summary>
internal sealed class RecentDeliveries
{
    private const int Remembered = 10_000;

    private readonly Lock gate = new();
    private readonly Dictionary<string, Task<SmtpAnswer>> byName = [];
    private readonly Queue<string> byAge = new();

    /// <summary>Delivers, unless a delivery of that name is under way or has succeeded.</summary>
    public Task<SmtpAnswer> OnceAsync(string name, Func<Task<SmtpAnswer>> deliver)
    {
        lock (gate)
        {
            if (!byName.TryGetValue(name, out var earlier))
            {
                byAge.Enqueue(name);
            }
            else if (earlier is { IsCompleted: false } or { IsCompletedSuccessfully: true, Result.IsAccepted: true })
            {
                return earlier;
            }

            if (byAge.Count > Remembered)
            {
                byName.Remove(byAge.Dequeue());
            }

            return byName[name] = Task.Run(deliver);
        }
    }
}
