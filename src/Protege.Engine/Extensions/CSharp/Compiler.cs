using System.Globalization;
using System.Text;
using System.Text.Json;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;
using Microsoft.CodeAnalysis.Emit;

namespace Protege.Engine.Extensions.CSharp;

/// <summary>
/// The only code that touches Roslyn. It runs in a child process, because Roslyn's memory would never be given back.
/// </summary>
internal static class Compiler
{
    private const int MaxErrors = 20;

    private const string ImplicitUsings = """
        global using System;
        global using System.Collections.Generic;
        global using System.IO;
        global using System.Linq;
        global using System.Net.Http;
        global using System.Threading;
        global using System.Threading.Tasks;
        """;

    /// <summary>Reads jobs, writes each one's assembly, and prints the errors of those that have none.</summary>
    public static async Task ServeAsync(Stream input, Stream output, CancellationToken cancellation)
    {
        var jobs =
            await JsonSerializer.DeserializeAsync(input, CompilerJson.Default.CompileJobArray, cancellation) ?? [];
        var shared = References(SharedAssemblies.Paths()).ToArray();
        CompileError[] errors = [.. jobs.SelectMany(job => Compile(job, shared, cancellation))];
        await JsonSerializer.SerializeAsync(output, errors, CompilerJson.Default.CompileErrorArray, cancellation);
    }

    private static IEnumerable<MetadataReference> References(IEnumerable<string> paths) =>
        paths.Where(AssemblyFile.IsManaged).Select(path => MetadataReference.CreateFromFile(path));

    private static IEnumerable<CompileError> Compile(
        CompileJob job, MetadataReference[] shared, CancellationToken cancellation)
    {
        var language = new CSharpParseOptions(LanguageVersion.Latest);
        var compilation = CSharpCompilation.Create(
            job.AssemblyName,
            job.Sources.Append(new SourceFile("", ImplicitUsings)).Select(source =>
                CSharpSyntaxTree.ParseText(source.Text, language, source.Path, Encoding.UTF8, cancellation)),
            [.. shared, .. References(job.Libraries.Where(path =>
                !SharedAssemblies.Has(Path.GetFileNameWithoutExtension(path))))],
            new CSharpCompilationOptions(OutputKind.DynamicallyLinkedLibrary)
                .WithNullableContextOptions(NullableContextOptions.Enable)
                .WithOptimizationLevel(OptimizationLevel.Release)
                .WithDeterministic(true));

        using var image = new MemoryStream();
        var withLineNumbers = new EmitOptions(debugInformationFormat: DebugInformationFormat.Embedded);
        var result = compilation.Emit(image, options: withLineNumbers, cancellationToken: cancellation);
        if (result.Success)
        {
            CompiledFile.Write(job.Output, image.ToArray());
        }

        return result.Diagnostics.Where(found => found.Severity == DiagnosticSeverity.Error)
            .Take(MaxErrors)
            .Select(error =>
            {
                var place = error.Location.GetLineSpan();
                var message = $"{error.Id}: {error.GetMessage(CultureInfo.InvariantCulture)}";
                return place.Path is { Length: > 0 }
                    ? new CompileError(job.Output, place.Path, place.StartLinePosition.Line + 1, message)
                    : new CompileError(job.Output, null, 0, message);
            });
    }
}
