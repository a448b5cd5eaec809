using System.Runtime.InteropServices;
using Xunit;

namespace Protege.Testing;

/// <summary>A file or folder that the system denies to this thread, even where the tests run as root.</summary>
public static class Forbidden
{
    private const uint CapabilityVersion3 = 0x20080522;

    // CAP_DAC_OVERRIDE and CAP_DAC_READ_SEARCH. Linux keeps capabilities for each thread.
    private const uint IgnoresModes = 0b110;

    public static T While<T>(string path, Func<T> work)
    {
        if (!OperatingSystem.IsLinux())
        {
            Assert.Skip("Only Linux can take root's rights from one thread.");
            return work();
        }

        uint[] header = [CapabilityVersion3, 0];
        var held = new uint[6];
        Assert.Equal(0, GetCapabilities(header, held));
        var mode = File.GetUnixFileMode(path);
        File.SetUnixFileMode(path, UnixFileMode.None);
        try
        {
            Assert.Equal(0, SetCapabilities(header, [held[0] & ~IgnoresModes, .. held[1..]]));
            return work();
        }
        finally
        {
            Assert.Equal(0, SetCapabilities(header, held));
            File.SetUnixFileMode(path, mode);
        }
    }

    [DllImport("libc", EntryPoint = "capget")]
    private static extern int GetCapabilities(uint[] header, [Out] uint[] sets);

    [DllImport("libc", EntryPoint = "capset")]
    private static extern int SetCapabilities(uint[] header, uint[] sets);
}
