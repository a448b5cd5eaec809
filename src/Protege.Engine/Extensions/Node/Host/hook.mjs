export function hook(module, config) {
  if (typeof module.onEvent !== 'function') {
    throw new Error('It must export a function onEvent(event, payload, config).');
  }

  return {
    describe: () => ({}),

    async onEvent({ event, payload }, call) {
      const result = await module.onEvent(event, payload, config, { logger: call.logger, signal: call.signal });
      return result?.emit;
    },
  };
}
