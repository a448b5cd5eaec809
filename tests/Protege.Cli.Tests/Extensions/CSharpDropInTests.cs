using System.Text;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;
using Protege.Engine.Extensions;
using Protege.Engine.Extensions.CSharp;
using Protege.Engine.Tests.Extensions;

namespace Protege.Cli.Tests.Extensions;

/// <summary>Here rather than with the engine's tests, because the compiler is a command of the built program.</summary>
public sealed class CSharpDropInTests : IAsyncDisposable
{
    private readonly DropInRig _rig = new();

    public ValueTask DisposeAsync() => _rig.DisposeAsync();

    [Fact]
    public async Task Files_in_any_encoding_compile_together_and_get_their_context()
    {
        _rig.Folder.Write(".secrets", "RIG_WORD=secret");
        _rig.Folder.Write("extensions/tools/sample/._Tool.cs", "\0\u0005 left by macOS");
        File.WriteAllText(
            _rig.Folder["extensions/tools/sample/A.cs"],
            """class A { public const string W = "é"; }""",
            Encoding.Unicode);
        File.WriteAllText(
            _rig.Folder["extensions/tools/sample/B.cs"],
            """class B { public const string W = "ü"; }""",
            Encoding.Latin1);
        var tool = await _rig.LoadToolAsync("Tool.cs", """
            using Protege.Toolkit;
            class Sample(ExtensionContext extension) : IDisposable
            {
                [Tool("sample"), System.ComponentModel.Description("A sample.")]
                string Run(string? absent) => $"{A.W}{B.W} {extension.Config["n"]} {extension.Secret("RIG_WORD")}{absent}";
                public void Dispose() => File.WriteAllText(Path.Combine(extension.WorkspaceRoot, "disposed"), "");
            }
            """, """{"n": 4}""");

        Assert.Equal("éü 4 secret", (string?)DropInRig.Parse(await _rig.CallAsync(tool))["result"]);
        await (await _rig.LoadAsync()).DisposeAsync();
        Assert.True(File.Exists(_rig.Folder["disposed"]));
    }

    [Fact]
    public async Task The_cache_is_used_until_the_source_changes_or_it_is_damaged()
    {
        await _rig.LoadToolAsync("Tool.cs", Returning("1"));
        var compiled = Assert.Single(Directory.GetFiles(_rig.CacheFolder, "*", SearchOption.AllDirectories));

        // The compiler's run clears out old files, so one that survives shows that it did not run.
        var old = compiled + "-old";
        File.WriteAllText(old, "");
        _rig.Time.Advance(TimeSpan.FromDays(31));
        Assert.Equal("""{"result":1}""", await _rig.CallAsync(await _rig.LoadToolAsync("Tool.cs", Returning("1"))));
        Assert.True(File.Exists(old));

        File.WriteAllBytes(compiled, File.ReadAllBytes(compiled)[..^100]);
        Assert.Equal("""{"result":1}""", await _rig.CallAsync(await _rig.LoadToolAsync("Tool.cs", Returning("1"))));
        Assert.False(File.Exists(old));
        Assert.Equal("""{"result":2}""", await _rig.CallAsync(await _rig.LoadToolAsync("Tool.cs", Returning("2"))));
    }

    [Fact]
    public async Task Each_drop_in_that_cannot_load_is_named_with_its_line()
    {
        const string Resolver =
            ": Resolver { public override ValueTask<Resolution?> ResolveAsync(ResolverContext c, "
            + "CancellationToken t) => default;";
        (string Source, string Problem)[] cases =
        [
            ("\nclass A { int x = \"\"; }", "/R.cs:2: CS0029"),
            ("class A;", ": no class here derives from Protege.Toolkit.Resolver."),
            ($"class A {Resolver} }} class B {Resolver} }}", ": A and B each derive from Resolver"),
            ($"class A(int n) {Resolver} }}", ": A needs a constructor"),
            ($"class A {Resolver}\n\npublic A() => throw new IOException(\"No key\"); }}", "/R.cs:3: No key"),
            ("class A { object o = typeof(Protege.Engine.Workspace.Secrets); }", "/R.cs:1: CS0234"),
        ];
        foreach (var (index, each) in cases.Index())
        {
            _rig.Folder.Write($"extensions/resolvers/r{index}/R.cs", $"using Protege.Toolkit; {each.Source}");
        }

        _rig.List($$"""{"resolvers": [{{string.Join(", ", cases.Select((_, index) => $"\"r{index}\""))}}]}""");

        var problems = await _rig.ProblemsAsync();

        Assert.Equal(cases.Length, problems.Length);
        Assert.All(
            cases, (each, index) => Assert.StartsWith($"extensions/resolvers/r{index}{each.Problem}", problems[index]));
    }

    [Fact]
    public async Task Each_folder_has_its_own_libraries_but_the_gateways_Toolkit()
    {
        // Named as a library that the gateway itself uses.
        Build("extensions/tools/built/Built.dll", Returning("Own.Version", "built"),
            Build("extensions/tools/built/MimeKit.dll", "public class Own { public static int Version => 1; }"));
        File.Copy(typeof(Toolkit.Tool).Assembly.Location, _rig.Folder["extensions/tools/built/Protege.Toolkit.dll"]);
        _rig.Folder.Write("extensions/tools/built/native.dll", "not managed");
        Build("extensions/tools/source/MimeKit.dll", "public class Own { public static int Version => 2; }");
        _rig.Folder.Write("extensions/tools/source/Tool.cs", Returning("Own.Version", "source"));
        _rig.List("""{"tools": ["built", "source"]}""");

        var tools = (await _rig.LoadAsync()).Tools;

        Assert.Equal([ExtensionOrigin.Assembly, ExtensionOrigin.CSharp], tools.Select(tool => tool.Origin));
        Assert.Equal("""{"result":1}""", await _rig.CallAsync(tools[0].Extension));
        Assert.Equal("""{"result":2}""", await _rig.CallAsync(tools[1].Extension));
    }

    private static string Returning(string value, string name = "sample") => $$"""
        public static class Sample
        {
            [Protege.Toolkit.Tool("{{name}}"), System.ComponentModel.Description("A sample.")]
            public static int Run() => {{value}};
        }
        """;

    private string Build(string file, string source, params string[] libraries)
    {
        var path = _rig.Folder.Write(file, "");
        var references = SharedAssemblies.Paths().Concat(libraries).Where(AssemblyFile.IsManaged);
        var result = CSharpCompilation.Create(
            Path.GetFileNameWithoutExtension(path),
            [CSharpSyntaxTree.ParseText(source)],
            references.Select(each => MetadataReference.CreateFromFile(each)),
            new(OutputKind.DynamicallyLinkedLibrary)).Emit(path);
        Assert.True(result.Success, string.Join('\n', result.Diagnostics));
        return path;
    }
}
