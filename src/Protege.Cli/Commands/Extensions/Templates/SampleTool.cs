using System.ComponentModel;
using System.ComponentModel.DataAnnotations;
using Protege.Toolkit;

namespace Workspace.Tools;

public sealed class SampleTool : Tool<SampleTool.Input, SampleTool.Output>
{
    public override string Name => "sample_name";

    public override string Description => "Counts the words in a text.";

    // Remove this once the tool changes anything: a read-only call is repeated after a crash.
    public override bool IsReadOnly => true;

    protected override Task<Output> RunAsync(Input input, ToolContext context, CancellationToken cancellation)
    {
        var words = input.Text.Split([' ', '\t', '\r', '\n'], StringSplitOptions.RemoveEmptyEntries);
        return Task.FromResult(new Output(words.Count(word => word.Length >= input.MinLength)));
    }

    public sealed record Input(
        [Description("The text to count the words of.")] string Text,
        [Description("Shorter words are not counted."), Range(1, 100)] int MinLength = 1);

    public sealed record Output(int Words);
}
