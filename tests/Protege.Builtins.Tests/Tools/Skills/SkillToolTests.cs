using Protege.Builtins.Tools.Skills;

namespace Protege.Builtins.Tests.Tools.Skills;

public sealed class SkillToolTests : IDisposable
{
    private const string Refunds = "---\nname: refunds\ndescription: How to refund.\n---\nUse form 9.\n";

    private readonly ToolBench _bench = new();

    [Fact]
    public async Task A_skill_added_or_changed_later_is_described_and_its_body_comes_only_on_request()
    {
        var tool = _bench.Create("skill");
        Assert.Contains("No skills", tool.Description);
        Write("refunds/SKILL.md", Refunds);
        Assert.EndsWith("\n- refunds: How to refund.", tool.Description);
        Write("refunds/SKILL.md", Refunds.Replace("How", "When and how"));
        Assert.EndsWith("When and how to refund.", tool.Description);
        Assert.Equal("Use form 9.", (string?)(await _bench.Call(tool, new { name = "refunds" }))["content"]);
    }

    [Theory]
    [InlineData("description: >\n  Two\n  lines.\nmetadata:\n  description: inner", "Two lines.")]
    [InlineData("allowed-tools: [a, b]\r\ndescription: \"Quoted: yes\" # note\r", "Quoted: yes")]
    [InlineData("description: Use when: asked", "Use when: asked")]
    public void Front_matter_is_read_as_people_write_it(string yaml, string description) =>
        Assert.Equal(
            new Skill("folder", description, "folder", "Body"), SkillFile.Parse($"---\n{yaml}\n---\nBody", "folder"));

    [Fact]
    public void A_folder_of_skills_that_may_not_be_read_is_logged_once()
    {
        Write("refunds/SKILL.md", Refunds);
        var tool = _bench.Create("skill");

        var twice = Forbidden.While(_bench.Workspace["extensions/skills"], () => tool.Description + tool.Description);

        Assert.DoesNotContain("refunds", twice);
        Assert.Contains("skills is skipped", Assert.Single(_bench.Logged));
        Assert.Contains("refunds", tool.Description);
    }

    [Fact]
    public void A_broken_skill_is_logged_once_and_hides_no_other()
    {
        Write("refunds/SKILL.md", Refunds);
        Write("broken/SKILL.md", $"---\nname: {new string('[', 5000)}\n---\n");
        var tool = _bench.Create("skill");
        Assert.All([tool.Description, tool.Description], text => Assert.EndsWith(":\n- refunds: How to refund.", text));
        Assert.Contains("broken", Assert.Single(_bench.Logged));
    }

    [Fact]
    public async Task Only_the_files_in_the_folder_of_a_skill_can_be_read()
    {
        Assert.SkipWhen(OperatingSystem.IsWindows(), "Links need a privilege.");
        var secret = _bench.Workspace.Write(".secrets", "KEY=1");
        Write("refunds/SKILL.md", Refunds);
        Write("refunds/references/form.md", "Form 9");
        Write("refunds/.env", "KEY=1");
        File.CreateSymbolicLink(_bench.Workspace["extensions/skills/refunds/link"], secret);
        Directory.CreateSymbolicLink(_bench.Workspace["extensions/skills/refunds/up"], "..");
        var tool = _bench.Create("skill");
        Assert.Equal(
            """["references/form.md"]""", (await _bench.Call(tool, new { name = "refunds" }))["files"]?.ToJsonString());
        Assert.Equal("Form 9",
            (string?)(await _bench.Call(tool, new { name = "refunds", file = "references/form.md" }))["content"]);
        foreach (var file in (string[])["../../../.secrets", secret, "link", ".env", "up/refunds/.env"])
        {
            Assert.Equal("file_not_found", (await _bench.Failure(tool, new { name = "refunds", file })).Code);
        }

        Assert.Equal("skill_not_found", (await _bench.Failure(tool, new { name = "../skills/refunds" })).Code);
    }

    [Fact]
    public void Any_front_matter_is_a_skill_or_a_format_error()
    {
        var random = new Random(6);
        string[] pieces =
        [
            "name:", "description: ", " ", "\n", "\t", "a", "[", "{", "}", "\"", "'", "&x ", "*x", "!!", "|", ">9",
            "? ", "- ", "%", "...",
            "\\U", "FFFFFFFF", "\\uD800", "\\x", "!<", "#",
        ];
        for (var i = 0; i < 3000; i++)
        {
            var text = $"---\n{string.Concat(random.GetItems(pieces, random.Next(10)))}\n---\n";
            var error = Record.Exception(() => SkillFile.Parse(text, "folder"));
            Assert.True(error is null or FormatException, $"{text}: {error}");
        }
    }

    public void Dispose() => _bench.Dispose();

    private void Write(string path, string text) => _bench.Workspace.Write($"extensions/skills/{path}", text);
}
