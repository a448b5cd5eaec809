using System.Net.WebSockets;
using Protege.Mail.Smtp;
using Protege.Mail.Tunnel;

namespace Protege.Relay.Tunnels;

/// <summary>A socket that can be told to end from anywhere, and still says why before it closes.</summary>
internal sealed class GatewaySocket(WebSocket socket, Func<MessageSpool> newSpool, TimeProvider time) : IAsyncDisposable
{
    private static readonly TimeSpan CloseTimeout = TimeSpan.FromSeconds(5);

    private readonly TunnelReader _reader = new(socket, newSpool);
    private readonly TaskCompletionSource<Farewell> _ending = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private Task<TunnelInput>? _reading;

    public TunnelWriter Writer { get; } = new(socket, time);

    public Task<Farewell> Ending => _ending.Task;

    public void TakeFrames() => _reader.TakesFrames = true;

    /// <summary>The first reason stands.</summary>
    public void End(Farewell farewell) => _ending.TrySetResult(farewell);

    /// <summary>Null once the socket is ending.</summary>
    public async Task<TunnelInput?> ReadAsync()
    {
        if (Ending.IsCompleted)
        {
            return null;
        }

        // Cancelling a read would abort the socket before the farewell is out.
        _reading = _reader.ReadAsync(CancellationToken.None);
        await Task.WhenAny(_reading, Ending);
        if (Ending.IsCompleted)
        {
            return null;
        }

        var input = await _reading;
        if (input is TunnelInput.Closed)
        {
            End(Farewell.PeerLeft);
            return null;
        }

        _reading = null;
        return input;
    }

    public async ValueTask DisposeAsync()
    {
        End(Farewell.PeerLeft);
        var closing = CloseAsync(await Ending);
        await closing.WaitAsync(CloseTimeout, time).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        if (!closing.IsCompleted)
        {
            socket.Abort();
            await closing.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }

        _reader.Dispose();
        socket.Dispose();
    }

    private async Task CloseAsync(Farewell farewell)
    {
        if (farewell.IsError)
        {
            await Writer.SendAsync(
                new ControlMessage(ControlMessage.AuthError) { Code = new ControlCode(farewell.Reason) });
        }

        await Writer.CloseAsync(farewell.Code, farewell.Reason);

        // Closing on unread input resets the connection, and the peer might never see the reason.
        var input = await (_reading ?? _reader.ReadAsync(CancellationToken.None));
        for (; input is not TunnelInput.Closed; input = await _reader.ReadAsync(CancellationToken.None))
        {
            (input as TunnelInput.Mail)?.Message.Raw.Dispose();
        }
    }
}
