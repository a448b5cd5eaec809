using Protege.Engine.Workspace;
using Protege.Engine.Workspace.Reading;

namespace Protege.Engine.Tests.Workspace;

public sealed class SecretsTests : IDisposable
{
    private readonly SampleWorkspace _workspace = new();

    public void Dispose() => _workspace.Dispose();

    [Theory]
    [InlineData("KEY=abc==", "abc==")]
    [InlineData("  export   KEY = abc  ", "abc")]
    [InlineData("KEY=abc\t# mine", "abc")]
    [InlineData("KEY=a#b$c", "a#b$c")]
    [InlineData("KEY=\"a # b\" # mine", "a # b")]
    [InlineData("KEY='a\\nb'", "a\\nb")]
    [InlineData("KEY=\"a\\nb\\\"\"", "a\nb\"")]
    [InlineData("KEY=\"one\ntwo\"\nOTHER=1", "one\ntwo")]
    [InlineData("KEY=“abc”", "abc")]
    [InlineData("# KEY=old\r\nKEY=first\r\nKEY=last\r\n", "last")]
    [InlineData("KEY= # later", null)]
    public void A_value_reads_as_it_was_meant(string text, string? value)
    {
        var settings = _workspace.With(".secrets", text).Load();

        Assert.Equal(value, settings.Secrets.Get("KEY"));
        Assert.Empty(settings.Warnings);
    }

    [Fact]
    public void A_bad_line_is_named_by_number_without_being_shown_and_the_rest_is_read()
    {
        var settings = _workspace.With(".secrets", "\nsk-bare-key\nA=\"open\nB=\"2\"\n").Load();

        Assert.Equal(["line 2", "line 3"], settings.Warnings.Select(warning => warning.Key));
        Assert.DoesNotContain("sk-bare", string.Concat(settings.Warnings));
        Assert.Equal("2", settings.Secrets.Get("B"));
    }

    [Fact]
    public void The_environment_wins_then_the_local_file_and_an_empty_value_hides_nothing()
    {
        (_workspace.Environment["A"], _workspace.Environment["C"]) = ("env", "");
        var secrets =
            _workspace.With(".secrets", "A=1\nB=1\nC=1").With(".secrets.local", "A=2\nB=2\nC=").Load().Secrets;

        Assert.Equal(("env", "2", "1"), (secrets.Get("A"), secrets.Get("B"), secrets.Get("C")));
    }

    [Fact]
    public void A_child_sees_only_the_secrets_that_are_passed()
    {
        foreach (var name in (string[])["PATH", "OPENAI_API_KEY", "MY_LLM", "SEARCH", "SMTP_PW", "FILED",
            "PROTEGE_HTTP_TOKEN"])
        {
            _workspace.Environment[name] = "set";
        }

        var secrets = _workspace.With(".secrets", "FILED=x\nGH_TOKEN=gh\nUNPASSED=y")
            .With(WorkspacePaths.GatewayFile,
                """{"http": {}, "transport": {"host": "a", "auth": {"user": "u", "passEnv": "SMTP_PW"}}}""")
            .With(WorkspacePaths.ManifestFile, """
                {"providers": [{"name": "openai", "config": {"api_key_env": "MY_LLM"}}],
                 "tools": [{"name": "web-search", "config": {"providers": {"tavily": {"apiKeyEnv": "SEARCH"}}}}]}
                """).Load().Secrets;

        Assert.Equal(new() { ["PATH"] = "set", ["GH_TOKEN"] = "gh" }, secrets.ChildEnvironment(["GH_TOKEN", "UNSET"]));
        Assert.Null(Environment.GetEnvironmentVariable("UNPASSED"));
    }

    [Fact]
    public void The_keys_of_a_provider_that_only_the_inference_file_names_are_secret_too()
    {
        _workspace.Environment["MY_LLM"] = "from-environment";
        var settings = _workspace.With(WorkspacePaths.InferenceFile, """{"provider": "grok"}""")
            .With("extensions/providers/grok/config.json", """{"api_key_env": "MY_LLM", "api_key": "written-down"}""")
            .Load();

        Assert.Empty(settings.Secrets.ChildEnvironment([]));
        Assert.Equal(["from-environment", "written-down"], settings.SecretValues);
    }

    [Fact]
    public void Any_value_that_is_set_reads_back_and_disturbs_no_other()
    {
        var random = new Random(3);
        var text = "# mine\nexport A=1\nB='x'";
        var expected = new Dictionary<string, string> { ["A"] = "1", ["B"] = "x" };
        for (var round = 0; round < 3000; round++)
        {
            var name = random.GetString("ABC", 1);
            expected[name] = random.GetString("aA=n \t\n\r#'\"\\$“”;", random.Next(8));
            text = SecretsText.Set(text, name, expected[name]);
            Assert.Equal(expected, SecretsText.Parse(text, "", null));
        }

        Assert.StartsWith("# mine\n", text);
    }

    [Fact]
    public void Any_text_gives_only_proper_names()
    {
        var random = new Random(4);
        for (var round = 0; round < 20_000; round++)
        {
            var values = SecretsText.Parse(random.GetString("AA== \t\n#'\"\\“”\u00a0", random.Next(16)), "", []);
            Assert.All(values.Keys, name => Assert.Matches("^A+$", name));
        }
    }
}
