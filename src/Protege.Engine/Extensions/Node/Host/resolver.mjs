import { threadOf, withoutDatabase } from './context.mjs';

export function resolver(module, config) {
  const definition = module.resolver ?? module.default;
  if (typeof definition?.resolve !== 'function') {
    throw new Error('It must export `resolver`, with a name and a resolve function.');
  }

  return {
    describe: () => ({ name: definition.name }),

    async resolve({ type, context, resolverArgs }, call) {
      const output = await definition.resolve({
        invocation: { type, context: withoutDatabase(context) },
        config,
        resolverArgs,
        logger: call.logger,
        thread: threadOf(call, context),
      });
      return typeof output === 'string' ? { sections: [output] } : output;
    },
  };
}
