using System.Text.Json.Nodes;
using Protege.Toolkit;
using Serilog;
using Serilog.Core;
using Serilog.Events;

namespace Protege.Engine.Logging;

/// <summary>
/// The gateway's events, one flat JSON object each, for the log file, the console and hooks. Writing one never throws
/// and never waits for a disk or a terminal.
/// </summary>
internal sealed class EventLog : IDisposable
{
    private readonly Lock _subscribing = new();
    private readonly LineSink _sink;
    private readonly Logger _logger;
    private readonly TimeProvider _time;
    private volatile Subscription[] _subscriptions = [];

    /// <summary>A log that reaches only its subscribers.</summary>
    public EventLog(TimeProvider time)
        : this(new LineSink(null, null), time)
    {
    }

    public EventLog(LineSink sink, TimeProvider time)
    {
        _sink = sink;
        _time = time;
        _logger = new LoggerConfiguration().WriteTo.Sink(sink).CreateLogger();
    }

    public static EventLog Open(LogSettings settings, bool console, TimeProvider time)
    {
        var log = new EventLog(
            new LineSink(new LogFile(settings.File), console ? new LogConsole() : null), time);
        log.Apply(settings);
        return log;
    }

    /// <summary>Takes on the secrets to redact and the console's look.</summary>
    public void Apply(LogSettings settings) => _sink.Apply(settings);

    /// <summary>Values are texts, numbers, booleans, lists of texts or JSON nodes. A null one is left out.</summary>
    public void Info(string eventName, params ReadOnlySpan<(string Key, object? Value)> fields) =>
        Publish(eventName, Write(LogEventLevel.Information, eventName, fields));

    public void Error(string eventName, params ReadOnlySpan<(string Key, object? Value)> fields) =>
        Publish(eventName, Write(LogEventLevel.Error, eventName, fields));

    /// <summary>
    /// The handler runs on the thread that logs, with a payload of its own, so it must only queue work.
    /// </summary>
    public IDisposable Subscribe(Func<string, bool> wants, Action<string, JsonObject> handler)
    {
        var subscription = new Subscription(this, wants, handler);
        lock (_subscribing)
        {
            _subscriptions = [.. _subscriptions, subscription];
        }

        return subscription;
    }

    /// <summary>
    /// What an extension logs reaches no subscriber, so it can neither forge an event nor feed itself.
    /// </summary>
    public IExtensionLog ForExtension(string name) => new ExtensionLog(this, name);

    /// <summary>Writes out what is waiting.</summary>
    public void Dispose()
    {
        _logger.Dispose();
        _sink.Dispose();
    }

    private LogEvent Write(LogEventLevel level, string eventName, ReadOnlySpan<(string Key, object? Value)> fields)
    {
        LogEvent entry = new(
            _time.GetUtcNow(), level, null, MessageTemplate.Empty, [new(LogLine.EventKey, new ScalarValue(eventName))]);
        foreach (var (key, value) in fields)
        {
            if (value is not null && LogEventProperty.IsValidName(key)
                && key is not ("level" or "scope" or "timestamp"))
            {
                entry.AddPropertyIfAbsent(new(key, new ScalarValue(value)));
            }
        }

        _logger.Write(entry);
        return entry;
    }

    private void Publish(string eventName, LogEvent entry)
    {
        foreach (var subscription in _subscriptions)
        {
            try
            {
                if (subscription.Wants(eventName))
                {
                    subscription.Handler(eventName, _sink.Payload(entry));
                }
            }
            catch (Exception failure)
            {
                Write(LogEventLevel.Error, "gateway.log.subscriber_failed",
                    [("during", eventName), ("message", failure.Message)]);
            }
        }
    }

    private sealed record Subscription(EventLog Log, Func<string, bool> Wants, Action<string, JsonObject> Handler)
        : IDisposable
    {
        public void Dispose()
        {
            lock (Log._subscribing)
            {
                Log._subscriptions = Array.FindAll(Log._subscriptions, other => !ReferenceEquals(other, this));
            }
        }
    }

    private sealed class ExtensionLog(EventLog log, string name) : IExtensionLog
    {
        public void Info(string eventName, JsonObject? fields = null) =>
            Write(LogEventLevel.Information, eventName, fields);

        public void Error(string eventName, JsonObject? fields = null) => Write(LogEventLevel.Error, eventName, fields);

        private void Write(LogEventLevel level, string eventName, JsonObject? fields) => log.Write(
            level, eventName,
            [("extension", name), .. (fields ?? []).Select(field => (field.Key, (object?)field.Value))]);
    }
}
