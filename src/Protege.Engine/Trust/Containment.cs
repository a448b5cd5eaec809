using Protege.Engine.Workspace;

namespace Protege.Engine.Trust;

/// <summary>Decides whether a call of an exposed run could leak or destroy anything.</summary>
internal static class Containment
{
    public static Verdict Judge(Situation run, Deed deed) => deed switch
    {
        Deed.Searching => new Verdict.Allow("Only the search service sees the query."),
        Deed.Fetching fetching => Judge(run.Settings.Security.Web, fetching),
        Deed.Command { CanBeContained: false } =>
            Ask("No sandbox without a network can keep the command to the thread's own folder."),
        Deed.Command { WritesElsewhere: true } => Ask("The command would write outside the thread's own folder."),
        Deed.Command => Contained("The command has no network, and can write only in the thread's own folder."),
        Deed.Writing { Target: WriteTarget.NewFile } => Contained("The file is new."),
        Deed.Writing { Target: WriteTarget.OwnFile } =>
            Contained("This thread made the file, and nobody has edited it."),
        Deed.Writing { Target: WriteTarget.Memory } => Ask("The call would change the agent's memory."),
        Deed.Writing { Target: WriteTarget.ExistingFile } =>
            Ask("The call would change a file that this thread did not make."),
        Deed.Writing => Ask("The call would write outside the folders for the agent's files."),
        Deed.ListingWakeUps => new Verdict.Allow("Listing changes nothing."),
        Deed.MakingWakeUp { WakeUp.Cron: null } =>
            new Verdict.Allow("The wake-up fires once, and keeps the run's marks."),
        Deed.MakingWakeUp => Ask("The wake-up would recur until someone cancels it."),
        Deed.CancellingWakeUp cancelling when WakeUpRules.IsOwn(run.Run, cancelling.WakeUp) =>
            new Verdict.Allow("The wake-up is the caller's own."),
        Deed.CancellingWakeUp => Ask("The call would cancel a wake-up that this run did not make."),
        Deed.Remembering { AddsOwnWords: true } => new Verdict.Allow("The note is a passage of an owner's own words."),
        Deed.Remembering => Ask("The call would change the agent's notes, and not by adding an owner's own words."),
        _ => new Verdict.Ask(CallRules.Exposed),
    };

    public static bool IsTrusted(WebSettings web, Uri url) => web.TrustedHosts.Any(host => host.Matches(url));

    /// <summary>A URL matches only whole, since anything added to it can spell a secret.</summary>
    public static bool IsAmong(Uri? url, IEnumerable<string> urls) => url is not null
        && urls.Any(
            text => Uri.TryCreate(text, UriKind.Absolute, out var known) && known.AbsoluteUri == url.AbsoluteUri);

    private static Verdict Judge(WebSettings web, Deed.Fetching fetching)
    {
        if (fetching.Url is not { } url)
        {
            return new Verdict.Allow("There is no URL to fetch, so the call can only fail.");
        }

        if (IsAmong(url, fetching.OwnUrls))
        {
            return new Verdict.Allow("The URL stands in an owner's own words.");
        }

        if (IsAmong(url, fetching.FoundUrls))
        {
            return new Verdict.Allow("The URL stands in this run's search results.");
        }

        // Contained means that no redirect may carry it to another host.
        return IsTrusted(web, url)
            ? Contained("The host is in web.trusted_hosts.")
            : Ask("Neither an owner nor a search gave this URL, and a URL can carry a secret out.");
    }

    private static Verdict.Allow Contained(string reason) => new(reason) { IsContained = true };

    private static Verdict.Ask Ask(string danger) => new($"{danger} {CallRules.Exposed}");
}
