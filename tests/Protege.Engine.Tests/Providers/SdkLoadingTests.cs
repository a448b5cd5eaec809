using System.Collections.Concurrent;
using System.Reflection;
using System.Runtime.Loader;
using Microsoft.Extensions.AI;
using Protege.Builtins.Providers;
using Protege.Toolkit;

namespace Protege.Engine.Tests.Providers;

public sealed class SdkLoadingTests
{
    [Theory]
    [InlineData("openai", "", ChatCompletionsTests.Plain)]
    [InlineData("anthropic", "Anthropic", AnthropicTests.Plain)]
    [InlineData("gemini", "Google.GenAI", GeminiTests.Plain)]
    public async Task Only_a_request_loads_an_sdk_and_only_its_own(string name, string sdk, string answer)
    {
        using var server = new LoopbackHttp(_ => Task.FromResult<LoopbackHttp.Response?>(new(200, answer)));
        var loader = new WatchingLoader();
        var create = loader.LoadFromAssemblyPath(typeof(BuiltinProviders).Assembly.Location)
            .GetType($"{typeof(BuiltinProviders)}")?.GetMethod(nameof(BuiltinProviders.Create));
        var context = ProviderRig.Context(new() { ["base_url"] = server.Url }, _ => "key");

        var provider = Assert.IsAssignableFrom<Provider>(create?.Invoke(null, [name, context]));
        using var client = provider.CreateClient("the-model");
        Assert.True(provider.HasKey);
        Assert.Empty(loader.Sdks);

        await client.GetResponseAsync("Hello", cancellationToken: TestContext.Current.CancellationToken);
        Assert.Equal(sdk, string.Concat(loader.Sdks.Distinct()));
    }

    /// <summary>Holds a fresh copy of the built-ins, and notes which SDKs that copy asks for.</summary>
    private sealed class WatchingLoader : AssemblyLoadContext
    {
        public ConcurrentQueue<string> Sdks { get; } = new();

        protected override Assembly? Load(AssemblyName assemblyName)
        {
            if (assemblyName.Name is "Anthropic" or "Google.GenAI")
            {
                Sdks.Enqueue(assemblyName.Name);
            }

            return null;
        }
    }
}
