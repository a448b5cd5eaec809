using System.Diagnostics;
using System.Reflection;
using System.Runtime.InteropServices;
using System.Security.Cryptography;
using System.Text.Json;
using Protege.Engine.Workspace;

namespace Protege.Engine.Extensions.CSharp;

/// <summary>
/// Turns C# drop-ins into assemblies: from the cache, or through one run of the compiler for all that it lacks.
/// </summary>
internal sealed class SourceDropIns(
    IReadOnlyList<DropIn> all, ExtensionCache cache, ChildProgram child, TimeProvider time)
{
    /// <summary>The hidden command of <c>protege</c> that runs <see cref="Compiler"/>.</summary>
    public const string CompilerCommand = "compile-extensions";

    private readonly Dictionary<string, CompileJob> _jobs = [];
    private Task<CompileError[]>? _compiling;

    public async Task<Assembly> LoadAsync(DropIn dropIn, CancellationToken cancellation)
    {
        var output = JobFor(dropIn).Output;
        var image = CompiledFile.Read(output, time);
        if (image is null)
        {
            var errors = await (_compiling ??= CompileMissingAsync(cancellation));
            image = CompiledFile.Read(output, time) ?? throw new WorkspaceException([.. errors
                .Where(error => error.Output == output)
                .Select(error => dropIn.Problem(error.Message, error.File, error.Line))
                .DefaultIfEmpty(dropIn.Problem("the compiler left no result. Try again."))]);
        }

        return new DropInLoadContext(dropIn).LoadFromStream(new MemoryStream(image));
    }

    private static ProcessStartInfo CompilerStart()
    {
        // The program's own launcher, and a tool's shim, know where .NET is. Under `dotnet` the assembly must be named.
        var isLauncher = Assembly.GetEntryAssembly()?.GetName().Name == "protege"
            && Path.GetFileNameWithoutExtension(Environment.ProcessPath) != "dotnet";
        if (isLauncher && Environment.ProcessPath is { } launcher)
        {
            return new ProcessStartInfo(launcher, [CompilerCommand]);
        }

        var dotnet = Path.Combine(
            RuntimeEnvironment.GetRuntimeDirectory(),
            "../../..",
            OperatingSystem.IsWindows() ? "dotnet.exe" : "dotnet");
        return new ProcessStartInfo(
            Path.GetFullPath(dotnet), [Path.Combine(AppContext.BaseDirectory, "protege.dll"), CompilerCommand]);
    }

    private CompileJob JobFor(DropIn dropIn)
    {
        if (_jobs.TryGetValue(dropIn.Folder, out var known))
        {
            return known;
        }

        var sources = Array.ConvertAll(dropIn.Files, file =>
            new SourceFile(dropIn.Place(file, 0), dropIn.Context.ReadText(file) ?? ""));
        var libraries = Directory.GetFiles(dropIn.Folder, "*.dll").Order(StringComparer.Ordinal).ToArray();
        var key = ExtensionCache.Key([
            SharedAssemblies.Stamp,
            .. sources.SelectMany(source => new[] { source.Path, source.Text }),
            .. libraries.Select(library => Convert.ToHexString(SHA256.HashData(File.ReadAllBytes(library))))]);
        return _jobs[dropIn.Folder] =
            new CompileJob($"DropIn.{key}", sources, libraries, Path.Combine(cache.Folder("csharp"), key));
    }

    private async Task<CompileError[]> CompileMissingAsync(CancellationToken cancellation)
    {
        CompileJob[] missing = [.. all.Select(JobFor).Where(job => CompiledFile.Read(job.Output, time) is null)];
        CompiledFile.Prune(cache.Folder("csharp"), time);
        var request = JsonSerializer.Serialize(missing, CompilerJson.Default.CompileJobArray);
        var answer = await child.RunAsync(CompilerStart(), request, cancellation);
        return JsonSerializer.Deserialize(answer, CompilerJson.Default.CompileErrorArray) ?? [];
    }
}
