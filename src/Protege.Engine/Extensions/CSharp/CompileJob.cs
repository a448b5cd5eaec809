using System.Text.Json.Serialization;

namespace Protege.Engine.Extensions.CSharp;

/// <summary>
/// One drop-in for the compiler. It carries the text itself, so what is compiled is exactly what was hashed.
/// </summary>
/// <param name="Libraries">The assemblies in the drop-in's folder.</param>
/// <param name="Output">Where the assembly goes.</param>
internal sealed record CompileJob(string AssemblyName, SourceFile[] Sources, string[] Libraries, string Output);

internal sealed record SourceFile(string Path, string Text);

/// <param name="Output">The <see cref="CompileJob.Output"/> that was not written because of it.</param>
internal sealed record CompileError(string Output, string? File, int Line, string Message);

[JsonSerializable(typeof(CompileJob[]))]
[JsonSerializable(typeof(CompileError[]))]
internal sealed partial class CompilerJson : JsonSerializerContext;
