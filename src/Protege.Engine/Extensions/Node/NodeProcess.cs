using System.Diagnostics;
using System.IO.Pipes;
using System.Security.Cryptography;
using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;
using Protege.Toolkit;

namespace Protege.Engine.Extensions.Node;

/// <summary>One life of the Node host: the process, and the channel of JSON lines to it.</summary>
internal sealed class NodeProcess : IAsyncDisposable
{
    private readonly string _token = RandomNumberGenerator.GetHexString(32);
    private readonly TaskCompletionSource _connected = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private readonly SemaphoreSlim _writing = new(1);
    private readonly CancellationTokenSource _ended = new();
    private readonly NamedPipeServerStream _channel;
    private readonly Process _process;
    private readonly StrayOutput _output;
    private readonly Task _watching;
    private string? _lastWords;

    public NodeProcess(ProcessStartInfo command, IExtensionLog log, TimeProvider time)
    {
        var name = $"protege-{RandomNumberGenerator.GetHexString(16)}";
        var address = OperatingSystem.IsWindows() ? $@"\\.\pipe\{name}" : Path.Combine(Path.GetTempPath(), name);
        _channel = new NamedPipeServerStream(OperatingSystem.IsWindows() ? name : address, PipeDirection.InOut, 1,
            PipeTransmissionMode.Byte, PipeOptions.Asynchronous | PipeOptions.CurrentUserOnly);
        command.ArgumentList.Add(address);
        command.RedirectStandardInput = command.RedirectStandardOutput = command.RedirectStandardError = true;
        command.Environment["PROTEGE_HOST_TOKEN"] = _token;
        try
        {
            _process = ChildProgram.Start(command);
        }
        catch (IOException)
        {
            _channel.Dispose();
            throw;
        }

        _output = new StrayOutput(_process, log, time);
        _watching = WatchExitAsync();
    }

    /// <summary>Hands on each message until the host ends, and then says how it did.</summary>
    public async Task<string> ReadAsync(Action<JsonObject> deliver)
    {
        try
        {
            await _channel.WaitForConnectionAsync(_ended.Token);
            using var reader = new StreamReader(_channel, Encoding.UTF8, leaveOpen: true);
            if (await reader.ReadLineAsync() == _token)
            {
                _connected.SetResult();
                while (await reader.ReadLineAsync() is { } line && JsonNode.Parse(line) is JsonObject message)
                {
                    _lastWords = message.Text("type") == "fatal" ? message["error"].Text("message") : _lastWords;
                    deliver(message);
                }
            }
        }
        catch (Exception error) when (error is IOException or OperationCanceledException or JsonException)
        {
            // A channel breaks because the host ended; only a message that cannot be read is a cause in itself.
            _lastWords ??= (error as JsonException)?.Message;
        }

        var neverRan = _connected.TrySetResult();
        Kill();
        await _watching;
        var why = _lastWords ?? (neverRan ? await _output.LastErrorAsync() : null);
        return $"The Node host ended with code {_process.ExitCode}{(why is { Length: > 0 } ? $": {why}" : ".")}";
    }

    /// <summary>
    /// False when the host is gone, which <see cref="ReadAsync"/> reports. A message is never cut short.
    /// </summary>
    public async Task<bool> SendAsync(JsonObject message)
    {
        var line = Encoding.UTF8.GetBytes($"{message.ToJsonString()}\n");
        await _connected.Task;
        await _writing.WaitAsync();
        try
        {
            await _channel.WriteAsync(line);
            return true;
        }
        catch (Exception error) when (error is IOException or InvalidOperationException or OperationCanceledException)
        {
            return false;
        }
        finally
        {
            _writing.Release();
        }
    }

    public void Kill()
    {
        try
        {
            _process.Kill(entireProcessTree: true);
        }
        catch (AggregateException)
        {
            // Something that an extension started is not ours to end, as after sudo.
            _process.Kill();
        }
    }

    public async ValueTask DisposeAsync()
    {
        await _channel.DisposeAsync();
        _process.StandardInput.Dispose();
        _process.Dispose();
        _ended.Dispose();
    }

    private async Task WatchExitAsync()
    {
        await _process.WaitForExitAsync();
        await _ended.CancelAsync();
    }
}
