namespace Protege.Engine.Tests.Actions.Shell;

public sealed class ShellTests : IDisposable
{
    private readonly Machine _machine;

    public ShellTests()
    {
        Assert.SkipWhen(OperatingSystem.IsWindows(), "The commands are a POSIX shell's.");
        _machine = new Machine();
    }

    [Fact]
    public async Task A_command_gives_both_streams_and_its_exit_code_and_has_no_input()
    {
        var result = await _machine.Write("d/a", "é")
            .Do("shell.exec", new { command = "cat; cat a; echo no >&2; exit 3", workdir = "d" });
        Assert.Equal(
            (3, "é", "no\n", false),
            ((int?)result["exitCode"], (string?)result["stdout"], (string?)result["stderr"],
                (bool?)result["timedOut"]));
    }

    [Fact]
    public async Task Output_past_the_cap_is_drained_and_never_cut_inside_a_character()
    {
        var result = await _machine.Do("shell.exec", new { command = "yes 😀 | head -c 20000000", maxOutputChars = 4 });
        Assert.Equal(("😀\n", true, false),
            ((string?)result["stdout"], (bool?)result["stdoutTruncated"], (bool?)result["stderrTruncated"]));
    }

    [Fact]
    public async Task A_loop_piped_into_head_ends() =>
        Assert.Equal("y\n", await _machine.Shell("for i in $(seq 100000); do echo y; done | head -1"));

    [Fact]
    public async Task Secrets_are_withheld_unless_the_manifest_passes_them()
    {
        _machine.Variables["OPENAI_API_KEY"] = "from-environment";
        _machine.Write(".secrets", "A=withheld\nB=passed\n")
            .Configure("extensions/extensions.json",
                new { tools = new[] { new { name = "shell", config = new { passEnv = new[] { "B" } } } } });
        var result = await _machine.Do(
            "shell.exec", new { command = "echo $OPENAI_API_KEY,$A,$B", passEnv = new[] { "A" } });
        Assert.Equal(",,passed\n", (string?)result["stdout"]);
    }

    [Theory]
    [InlineData("wait", false)]
    [InlineData("exit", false)]
    [InlineData("wait", true)]
    public async Task A_time_out_or_cancellation_kills_children_and_orphans(string ending, bool cancel)
    {
        using var stop = new CancellationTokenSource();
        var running = _machine.DoUntil(
            "shell.exec",
            new
            {
                command = $"echo began; (sleep 600 & echo $! > ids); sleep 600 & echo $! >> ids; touch ready; {ending}",
            },
            stop.Token);
        await Eventually.True(() => File.Exists(_machine["ready"]));
        if (cancel)
        {
            await stop.CancelAsync();
            await Assert.ThrowsAnyAsync<OperationCanceledException>(() => running);
        }
        else
        {
            _machine.Clock.Advance(TimeSpan.FromMinutes(2));
            var result = await running;
            Assert.Equal((124, true, "began\n"),
                ((int?)result["exitCode"], (bool?)result["timedOut"], (string?)result["stdout"]));
        }

        await Eventually.True(() => !File.ReadAllLines(_machine["ids"]).Any(IsAlive));
    }

    [Theory]
    [InlineData("true", "..", "invalid_input")]
    [InlineData("true", "absent", "file_not_found")]
    [InlineData("a\0b", ".", "invalid_input")]
    [InlineData(" ", ".", "invalid_input")]
    public async Task Bad_input_runs_nothing(string command, string workdir, string code) =>
        Assert.Equal(code, await _machine.Failure("shell.exec", new { command, workdir }));

    public void Dispose() => _machine.Dispose();

    // A container's first process may never collect an orphan, which then stays as a zombie.
    private static bool IsAlive(string id)
    {
        try
        {
            return !File.ReadAllText($"/proc/{id}/stat").Contains(") Z ", StringComparison.Ordinal);
        }
        catch (IOException)
        {
            return false;
        }
    }
}
