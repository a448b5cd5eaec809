using Protege.Builtins.Tools.JavaScript;

namespace Protege.Builtins.Tests.Tools.JavaScript;

public sealed class JavaScriptToolTests : IDisposable
{
    private static readonly ScriptLimits Patient = new(Eventually.Limit, HeapMegabytes: 64);

    private readonly ToolBench _bench = new();

    [Theory]
    [InlineData("0.1 + 0.2", "0.30000000000000004")]
    [InlineData("({ big: 2n ** 70n, set: new Set([1]) })", """{"big":"1180591620717411303424","set":[1]}""")]
    [InlineData("return 'early'", "early")]
    [InlineData("(async () => await 7)()", "7")]
    [InlineData("'😀'[0]", "\uFFFD")]
    [InlineData(
        "[typeof require, typeof fetch, typeof System, typeof importNamespace].every(t => t == 'undefined')", "true")]
    public void The_last_value_is_the_result(string code, string expected) =>
        Assert.Equal(expected, (string?)Script.Run(code)["result"]);

    [Theory]
    [InlineData("console.log('so far');\nnull.x", "(line 2)\nPrinted before that:\nso far")]
    [InlineData("let = = 1", "Unexpected token")]
    [InlineData("Promise.reject(new Error('no'))", "no")]
    [InlineData("import('fs')", "disabled")]
    public void A_failure_says_what_went_wrong(string code, string message) =>
        Assert.Contains(message, (string?)Script.Run(code)["message"]);

    [Fact]
    public void Output_is_capped_and_says_so()
    {
        var result = Script.Run("for (let i = 0; i < 20000; i++) console.log(i)");
        Assert.Equal((12_000, true), (((string?)result["output"])?.Length, (bool?)result["truncated"]));
    }

    [Fact]
    public async Task A_script_runs_in_a_child_and_its_text_survives_the_trip() => Assert.Equal(
        """{"result":"42","output":"\u00E9 [1]\n","truncated":false}""",
        (await _bench.Call(Tool(Patient), new { code = "console.log('é', [1]); 6 * 7" })).ToJsonString());

    [Theory]
    [InlineData("const all = []; for (;;) all.push(new Uint8Array(1e7))")]
    [InlineData("const f = () => f() + 1; f()")]
    [InlineData("const a = []; a[0] = a; a.flat(Infinity)")]
    public async Task Exhausting_memory_or_stack_fails_only_the_call(string code) =>
        Assert.StartsWith("script_", (await _bench.Failure(Tool(Patient), new { code })).Code);

    [Fact]
    public async Task Deep_nesting_in_the_code_fails_only_the_call() =>
        Assert.StartsWith(
            "script_", (await _bench.Failure(Tool(Patient), new { code = new string('[', 190_000) })).Code);

    [Fact]
    public async Task An_endless_script_is_stopped_by_its_limit_or_by_cancellation()
    {
        var input = new { code = "for (;;) try { 7n ** 9999999n } catch { }" };
        Assert.Equal(
            "timeout", (await _bench.Failure(Tool(Patient with { Time = TimeSpan.FromSeconds(1) }), input)).Code);
        using var stop = new CancellationTokenSource();
        var running = _bench.CallUntil(Tool(Patient), input, stop.Token);
        await stop.CancelAsync();
        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => running);
    }

    public void Dispose() => _bench.Dispose();

    private static JavaScriptTool Tool(ScriptLimits limits) => new(TimeProvider.System, limits);
}
