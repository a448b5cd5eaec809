using System.Runtime.InteropServices;

namespace Protege.Cli.Hosting;

/// <summary>
/// Gives the heaps' free memory back to the system when work has ended. The collector runs only on allocation, so an
/// idle gateway would otherwise keep what its start, a burst or one large message took.
/// </summary>
internal sealed class IdleTrim : IDisposable
{
    public const long WorthTrimming = 16 << 20;

    private readonly Lock _gate = new();
    private readonly Action _trim;
    private readonly Func<long> _allocated;
    private readonly ITimer _timer;
    private long _allocatedAtTrim = -WorthTrimming;
    private bool _armed;
    private bool _busy;

    public IdleTrim(TimeProvider time)
        : this(time, () => GC.GetTotalAllocatedBytes(), Trim)
    {
    }

    public IdleTrim(TimeProvider time, Func<long> allocated, Action trim)
    {
        (_allocated, _trim) = (allocated, trim);
        _timer = time.CreateTimer(_ => Look(), null, Timeout.InfiniteTimeSpan, Timeout.InfiniteTimeSpan);
    }

    public static TimeSpan Quiet => TimeSpan.FromMilliseconds(750);

    public void NoteWork()
    {
        lock (_gate)
        {
            _busy = _armed;
            if (!_armed && _allocated() - _allocatedAtTrim >= WorthTrimming)
            {
                _armed = _timer.Change(Quiet, Timeout.InfiniteTimeSpan);
            }
        }
    }

    public void Dispose() => _timer.Dispose();

    private void Look()
    {
        lock (_gate)
        {
            if (_busy)
            {
                _busy = false;
                _timer.Change(Quiet, Timeout.InfiniteTimeSpan);
                return;
            }

            (_armed, _allocatedAtTrim) = (false, _allocated());
        }

        _trim();
    }

    private static void Trim()
    {
        GC.Collect(GC.MaxGeneration, GCCollectionMode.Aggressive, blocking: true, compacting: true);

        // SQLite and the compiler use the C heap. Only glibc has this call, and only glibc needs it.
        if (NativeLibrary.TryGetExport(NativeLibrary.GetMainProgramHandle(), "malloc_trim", out var address))
        {
            _ = Marshal.GetDelegateForFunctionPointer<MallocTrim>(address)(0);
        }
    }

    private delegate int MallocTrim(nuint keptBytes);
}
