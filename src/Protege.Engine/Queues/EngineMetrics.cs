using System.Diagnostics.Metrics;
using Protege.Engine.Storage;
using Protege.Engine.Workspace;

namespace Protege.Engine.Queues;

/// <summary>The meter <c>Protege</c>. Its gauges read the databases only when a listener asks.</summary>
internal sealed class EngineMetrics : IDisposable
{
    private readonly Meter _meter;
    private readonly Histogram<double> _runTime;
    private readonly Counter<long> _tokens;

    public EngineMetrics(LiveSettings live, Databases databases, TimeProvider time)
    {
        _meter = new(new MeterOptions("Protege") { Scope = databases });
        _runTime =
            _meter.CreateHistogram<double>("protege.run.duration", "s", "From a message's arrival to its run's end.");
        _tokens = _meter.CreateCounter<long>("protege.tokens", "{token}", "Tokens used, memory upkeep included.");
        _meter.CreateObservableGauge(
            "protege.queue.depth",
            () => Each(tables => tables.Runs.Count(RunStatus.Queued) + tables.Runs.Count(RunStatus.Running)).Sum(),
            "{run}",
            "Runs that are queued or running.");
        _meter.CreateObservableGauge(
            "protege.outbox.age",
            () => (time.GetUtcNow() - Each(tables => tables.Outbox.OldestPending()).Min())?.TotalSeconds ?? 0,
            "s",
            "How long the oldest unsent message has waited.");
        _meter.CreateObservableGauge(
            "protege.databases.unusable",
            () => (long)databases.Faults(live.Current.Personas).Count(),
            "{database}",
            "Databases that are out of use, whose work the other gauges leave out.");

        IEnumerable<T> Each<T>(Func<Tables, T> read) =>
            databases.ReadEach(live.Current.Personas, read).Select(each => each.Result);
    }

    public void RunEnded(TimeSpan duration, bool succeeded) =>
        _runTime.Record(
            duration.TotalSeconds, new KeyValuePair<string, object?>("outcome", succeeded ? "succeeded" : "failed"));

    public void TokensUsed(long input, long output)
    {
        _tokens.Add(input, new KeyValuePair<string, object?>("type", "input"));
        _tokens.Add(output, new KeyValuePair<string, object?>("type", "output"));
    }

    public void Dispose() => _meter.Dispose();
}
