using System.Text;
using Protege.Engine.Extensions;
using Protege.Engine.Extensions.Node;
using Protege.Engine.Workspace;

namespace Protege.Engine.Tests.Extensions.Node;

/// <summary>These use the real transpiler, which npm installs once for the checkout.</summary>
public sealed class TypeScriptTests : NodeTests
{
    [Fact]
    public async Task Types_enums_and_imports_without_endings_all_work()
    {
        await NeedTranspilerAsync();
        Rig.Folder.Write("extensions/tools/shared/index.ts", "export enum Mood { Glad = 'glad' }");
        Rig.Folder.Write("extensions/tools/sample/config.json", """{"size": 3}""");
        File.WriteAllText(
            Rig.Folder["extensions/tools/sample/words.ts"], "export const word: string = 'café';", Encoding.Unicode);
        var tool = await Rig.LoadToolAsync("index.ts", """
            import { HarnessToolDefinition, buildReplySubject } from 'protege-toolkit';
            import { Mood } from '../shared';
            import { word } from './words.js';
            import config from './config.json';

            export const tool: HarnessToolDefinition = {
              name: 'sample', description: 'A sample.', inputSchema: { type: 'object' },
              execute: async (): Promise<Record<string, unknown>> =>
                ({ said: buildReplySubject({ subject: `${Mood.Glad} ${word} ${config.size as number}` }) }),
            };
            """);

        Assert.Equal("Re: glad café 3", (string?)DropInRig.Parse(await Rig.CallAsync(tool))["said"]);
    }

    [Fact]
    public async Task Errors_name_the_file_and_line_of_the_source()
    {
        await NeedTranspilerAsync();
        Rig.Folder.Write("extensions/hooks/a/index.ts", "import './part';");
        Rig.Folder.Write("extensions/hooks/a/part.ts", "type A = string;\n\nconst x: = 1;");
        Rig.Folder.Write(
            "extensions/hooks/b/index.ts", "interface B {\n  b: number;\n}\nthrow new Error('No config');");
        Rig.List("""{"hooks": ["a", "b"]}""");

        Assert.Equal(
            ["extensions/hooks/a/part.ts:3: Unexpected token", "extensions/hooks/b/index.ts:4: No config"],
            await Rig.ProblemsAsync());
    }

    [Fact]
    public async Task JavaScript_installs_nothing()
    {
        Rig.Folder.Write("extensions/tools/sample/index.ts", "// What index.js was built from.");

        await ToolAsync("");

        Assert.Empty(Directory.GetDirectories(Rig.CacheFolder, "transpiler*"));
    }

    [Fact]
    public async Task Npm_runs_no_scripts_and_sees_no_secrets_and_its_failure_is_told()
    {
        Needs.That(!OperatingSystem.IsWindows(), "The stand-in for npm is a shell script");
        var npm = Rig.Folder.Write("npm", "#!/bin/sh\necho \"$* key=$RIG_API_KEY\" >&2\nexit 1\n");
        if (!OperatingSystem.IsWindows())
        {
            File.SetUnixFileMode(npm, UnixFileMode.UserRead | UnixFileMode.UserExecute);
        }

        var secrets =
            Secrets.Load(new(Rig.Folder.Root), null, new Dictionary<string, string> { ["RIG_API_KEY"] = "k" });
        using var cache = new ExtensionCache(Rig.CacheFolder, []);

        var error = await Assert.ThrowsAsync<IOException>(() =>
            new NodeFiles(cache, new ChildProgram(secrets, Rig.Time))
                .EnsureTranspilerAsync(npm, DropInRig.Cancellation));

        Assert.Matches("^npm ended with code 1: ci --ignore-scripts .* key=$", error.Message);
        Assert.Empty(Directory.GetFileSystemEntries(Rig.CacheFolder));
    }

    private async Task NeedTranspilerAsync()
    {
        Rig.CacheFolder = Path.Combine(Needs.Checkout, "artifacts", "test-cache");
        using var cache = new ExtensionCache(Rig.CacheFolder, []);
        var files = new NodeFiles(cache, new ChildProgram(Rig.Reload().Secrets, TimeProvider.System));
        var failure = await Record.ExceptionAsync(() =>
            files.EnsureTranspilerAsync(ProgramPath.Find("npm"), DropInRig.Cancellation));
        Needs.That(failure is null, $"sucrase could not be installed: {failure?.Message}");
    }
}
