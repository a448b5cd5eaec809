// The failures of fetch that a later try may not meet.
const isNetworkFailure = (error) => error?.name === 'TimeoutError'
  || (error instanceof TypeError && ['fetch failed', 'terminated'].includes(error.message))
  || typeof error?.syscall === 'string' && /^(connect|getaddrinfo|read|write)$/.test(error.syscall)
  || error?.code === 'ECONNRESET';

export async function provider(module, config) {
  const factoryName = Object.keys(module).find((name) => /^create\w*(Provider|Adapter)$/.test(name));
  const source = module.provider ?? module[factoryName] ?? module.default;

  // A factory is called for each request, so that a key that has changed is used at once.
  const create = (apiKey) => (typeof source === 'function'
    ? source({ config: { apiKeyEnv: config.api_key_env, baseUrl: config.base_url, ...config, apiKey: apiKey ?? config.apiKey } })
    : source);

  if (typeof source !== 'function' && typeof source?.generate !== 'function') {
    throw new Error('It must export `provider` with a generate function, or a function create…ProviderAdapter.');
  }

  return {
    describe: () => ({}),

    async generate({ name, model, apiKey, request }, call) {
      const adapter = await create(apiKey ?? undefined);
      if (adapter.capabilities?.tools === false) {
        delete request.tools;
      }

      try {
        const modelId = `${adapter.providerId ?? name}/${model}`;
        const { text, toolCalls, finishReason, usage } =
          await adapter.generate({ request: { modelId, ...request }, signal: call.signal });
        return { text, toolCalls, finishReason, usage };
      } catch (error) {
        throw isNetworkFailure(error) ? { code: 'unavailable', message: error.message, cause: error.cause } : error;
      }
    },
  };
}
