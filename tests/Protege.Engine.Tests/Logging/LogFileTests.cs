using System.Diagnostics;
using System.Text;
using Protege.Engine.Logging;
using ThreadState = System.Threading.ThreadState;

namespace Protege.Engine.Tests.Logging;

public sealed class LogFileTests : IDisposable
{
    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Fact]
    public void The_current_file_keeps_its_name_and_old_ones_are_bounded()
    {
        var file = new LogFile(_folder["a.log"], maxBytes: 4, oldFiles: 2);

        Array.ForEach(["1", "2", "3", "4", "5", "6", "7"], line => Append(file, line));

        Assert.Equal(
            ["a.log=7\n", "a.log.1=5\n6\n", "a.log.2=3\n4\n", "a.log.lock="],
            Directory.GetFiles(_folder.Root).Order().Select(one => $"{Path.GetFileName(one)}={File.ReadAllText(one)}"));
        using var reader = new LogReader(_folder["a.log"]);
        Assert.Equal(["3", "4", "6", "7"], Texts(reader.Tail(9, line => line[0] != '5')));
    }

    [Fact]
    public void Half_a_line_from_a_crash_does_not_swallow_the_next()
    {
        Append(new LogFile(_folder.Write("a.log", "{\"hal")), "next");

        Assert.Equal("{\"hal\nnext\n", _folder.Read("a.log"));
    }

    [Fact]
    public void Half_a_line_from_another_writer_does_not_either()
    {
        var file = new LogFile(_folder["a.log"]);
        Append(file, "first");
        Extend(FileMode.Append, "{\"hal");

        Append(file, "next");

        Assert.Equal("first\n{\"hal\nnext\n", _folder.Read("a.log"));
    }

    // The writers share only the folder. A lock belongs to an open file, so threads meet it as processes do.
    [Fact]
    public async Task Writers_at_once_lose_no_line_through_rotation()
    {
        const int MaxBytes = 4000;
        string[] writers = ["a", "b", "c", "d"];
        using Barrier start = new(writers.Length);

        await Task.WhenAll(writers.Select(
            writer => Task.Factory.StartNew(() => WriteAll(writer), TaskCreationOptions.LongRunning)));

        using var reader = new LogReader(_folder["a.log"]);
        var lines = Texts(reader.Tail(int.MaxValue, _ => true));
        Assert.All(writers, writer => Assert.Equal(LinesOf(writer), lines.Where(line => line[0] == writer[0])));
        Assert.All(Directory.GetFiles(_folder.Root), file => Assert.InRange(new FileInfo(file).Length, 0, MaxBytes));

        static List<string> LinesOf(string writer) => [.. Enumerable.Range(0, 2000).Select(n => $"{writer} {n}")];

        void WriteAll(string writer)
        {
            var file = new LogFile(_folder["a.log"], MaxBytes, oldFiles: 20);
            start.SignalAndWait();
            LinesOf(writer).ForEach(line => Append(file, line));
        }
    }

    [Fact]
    public async Task A_writer_waits_for_another_process_and_goes_on_when_that_one_dies()
    {
        var (log, cancellation) = (_folder["a.log"], TestContext.Current.CancellationToken);
        const string Script = "echo locked; read go; seq 20000 >> \"$0\"; kill -KILL $$";
        using var other = Process.Start(
            new ProcessStartInfo(Needs.Program("flock"), [LogFile.LockPath(log), "sh", "-c", Script, log])
            {
                RedirectStandardInput = true,
                RedirectStandardOutput = true,
            })!;
        await other.StandardOutput.ReadLineAsync(cancellation);
        Thread writer = new(() => Append(new LogFile(log), "ours"));

        writer.Start();
        await Eventually.True(() => writer.ThreadState is ThreadState.WaitSleepJoin or ThreadState.Stopped);
        other.StandardInput.Close();
        await other.WaitForExitAsync(cancellation);
        writer.Join();

        Assert.Equal([.. Enumerable.Range(1, 20_000).Select(n => $"{n}"), "ours"], File.ReadLines(log));
    }

    [Fact]
    public void A_follower_gets_every_line_once_through_rotation()
    {
        var random = new Random(8);
        var file = new LogFile(_folder["a.log"], maxBytes: 200);
        using var reader = new LogReader(_folder["a.log"]);
        List<string> written = [], read = [];
        for (var number = 0; number < 1000; number++)
        {
            written.Add($"{number} {new string('x', random.Next(20))}");
            Append(file, written[^1]);
            read.AddRange(number % 3 == 0 ? Texts(reader.ReadNew()) : []);
        }

        Assert.Equal(written, read);
    }

    [Fact]
    public void A_follower_waits_for_a_line_s_end_and_starts_again_after_truncation()
    {
        using var reader = new LogReader(_folder.Write("a.log", "one\ntw"));

        Assert.Equal(["one"], Texts(reader.Tail(5, _ => true)));
        Assert.Empty(reader.ReadNew());
        Extend(FileMode.Append, "o\n");
        Assert.Equal(["two"], Texts(reader.ReadNew()));
        Extend(FileMode.Truncate, "3\n");
        Assert.Equal(["3"], Texts(reader.ReadNew()));
    }

    [Fact]
    public void A_tail_crosses_blocks_and_looks_no_further_back_than_it_must()
    {
        string[] lines = [.. Enumerable.Range(0, 40_000).Select(number => $"{number} {new string('x', number % 150)}")];
        using var reader = new LogReader(_folder.Write("a.log", string.Join('\n', lines) + "\n"));
        var looked = 0;

        Assert.Equal(lines, Texts(reader.Tail(int.MaxValue, _ => true)));
        Assert.Equal(lines[^2..], Texts(reader.Tail(2, _ => ++looked > 0)));
        Assert.Equal(2, looked);
    }

    private static void Append(LogFile file, string line) => file.Append(Encoding.UTF8.GetBytes(line + "\n"));

    private static List<string> Texts(IEnumerable<byte[]> lines) => [.. lines.Select(Encoding.UTF8.GetString)];

    private void Extend(FileMode mode, string text)
    {
        using var stream = new FileStream(_folder["a.log"], mode, FileAccess.Write, FileShare.ReadWrite);
        stream.Write(Encoding.UTF8.GetBytes(text));
    }
}
