using Protege.Engine.Extensions;
using Protege.Engine.Harness;
using Protege.Engine.Harness.Models;
using Protege.Engine.Logging;
using Protege.Engine.Outbound;
using Protege.Engine.Queues;
using Protege.Engine.Storage;
using Protege.Engine.Workspace;
using Protege.Toolkit;

namespace Protege.Engine.Gateway;

/// <summary>What the composition root decides.</summary>
internal sealed record EngineOptions(BuiltinFactory Builtins, TimeProvider Time)
{
    /// <summary>The <c>--dev</c> flag: listen on loopback only, trust it, and send mail to files.</summary>
    public bool IsDev { get; init; }

    public bool LogsToConsole { get; init; }

    /// <summary>How long a tool call or a delivery may go on after the order to stop.</summary>
    public TimeSpan StopGrace { get; init; } = TimeSpan.FromSeconds(15);

    /// <summary>Stands in for the process's environment.</summary>
    public IReadOnlyDictionary<string, string>? Environment { get; init; }

    /// <summary>Runs inside each transaction, last. Throwing makes the commit fail.</summary>
    public Action? BeforeCommit { get; init; }

    /// <summary>Reads the workspace and opens its log.</summary>
    public EngineContext Open(WorkspacePaths paths)
    {
        var written = WorkspaceSettings.Load(paths, Environment);
        var settings = Adjust(written);
        var log = EventLog.Open(settings.Log, LogsToConsole, Time);
        Databases databases = new(paths, Time, BeforeCommit);
        databases.Failed += (personaId, fault) =>
            log.Error("gateway.database.unusable", ("personaId", personaId), ("message", fault.Describe(personaId)));
        return new(new(settings, log, Time) { Adjust = Adjust }, databases, log, Time)
        {
            LeftAlone = IsDev && OutboundRoutes.HasRealRoute(written.Gateway)
                ? EarlierWork.In(databases, settings.Personas, Time.GetUtcNow())
                : null,
        };
    }

    /// <exception cref="WorkspaceException">A listed extension cannot load.</exception>
    public Task<HarnessParts> LoadHarnessAsync(EngineContext context, CancellationToken cancellation) =>
        HarnessParts.LoadAsync(context, Builtins, Offline(context), cancellation);

    /// <summary>The provider that stands in while there is no key; null without <c>--dev</c>.</summary>
    private Provider? Offline(EngineContext context) => !IsDev ? null : Builtins(
        ExtensionKind.Provider,
        ModelChoice.Offline,
        new()
        {
            WorkspaceRoot = context.Settings.Paths.Root,
            Config = [],
            Log = context.Log.ForExtension("offline"),
            Secret = _ => null,
            ReadText = _ => null,
        }) as Provider;

    private WorkspaceSettings Adjust(WorkspaceSettings settings) => !IsDev ? settings : settings with
    {
        Gateway = settings.Gateway with
        {
            Host = "127.0.0.1",
            Relay = settings.Gateway.Relay with { Enabled = false },
            Transport = null,
            Mailboxes = [],
        },
    };
}
