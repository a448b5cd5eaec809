using Protege.Toolkit;

namespace Protege.Builtins.Resolvers;

internal static class BuiltinResolvers
{
    public static IReadOnlyList<string> Names { get; } =
        ["load-file", "thread-memory-state", "thread-history", "invocation-metadata", "current-input"];

    /// <summary>Null when no built-in resolver has that name.</summary>
    public static Resolver? Create(string name) => name switch
    {
        "load-file" => new LoadFile(),
        "thread-memory-state" => new Simple(context => context.Thread.ReadSummary() is { } summary
            ? new() { Sections = [$"Summary of this thread so far:\n{summary}"], Varies = true }
            : null),
        "thread-history" =>
            new Simple(context => new() { History = context.Thread.ReadHistory(context.MaxHistoryTokens) }),
        "invocation-metadata" => new InvocationMetadata(),
        "current-input" => new Simple(context => new() { InputText = CurrentInput(context.Input) }),
        _ => null,
    };

    private static string CurrentInput(RunInput input) => input.Source switch
    {
        "responsibility" => $"{input.Subject}\nTriggered at: {input.ReceivedAt:u}, which is "
            + $"{LocalTime.In(input.ScheduleTimeZone ?? input.TimeZone, input.ReceivedAt)}\n\n{input.Text}",
        "email" when input is { Subject.Length: > 0, HasForeignSubject: true } =>
            $"Subject: {GuestText.Mark}{GuestText.Short(input.Subject)}\n\n{input.Text}",
        "email" when input.Subject.Length > 0 => $"Subject: {input.Subject}\n\n{input.Text}",
        _ => input.Text,
    };

    private sealed class Simple(Func<ResolverContext, Resolution?> resolve) : Resolver
    {
        public override ValueTask<Resolution?> ResolveAsync(ResolverContext context, CancellationToken cancellation) =>
            new(resolve(context));
    }
}
