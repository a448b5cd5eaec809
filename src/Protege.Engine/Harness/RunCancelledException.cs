namespace Protege.Engine.Harness;

/// <summary>A commit found that someone has cancelled the run.</summary>
internal sealed class RunCancelledException() : OperationCanceledException("The run was cancelled.");
