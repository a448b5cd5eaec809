import { threadOf, withoutDatabase } from './context.mjs';
import { isRecord } from './json.mjs';

function toResult(value) {
  if (value === undefined) {
    return { ok: true };
  }

  return isRecord(value) && !value.toJSON ? value : { result: value };
}

export async function tool(module, config) {
  const definition = typeof module.createTool === 'function'
    ? await module.createTool({ configOverride: config })
    : module.tool ?? module.default;
  const { name, description, inputSchema, outputSchema, needsApproval, execute } = definition ?? {};
  if (typeof name !== 'string' || typeof description !== 'string'
    || !isRecord(inputSchema) || typeof execute !== 'function') {
    throw new Error('It must export `tool`, with a name, a description, an inputSchema and an execute function.');
  }

  return {
    describe: () => ({
      name,
      description,
      inputSchema,
      outputSchema,
      readOnly: definition.readOnly === true,
      returnsUntrustedText: definition.returnsUntrustedText === true,
      hasApprovalRule: needsApproval !== undefined,
    }),

    async needsApproval({ input }) {
      const verdict = typeof needsApproval === 'function' ? await definition.needsApproval(input) : needsApproval;
      return verdict === undefined || verdict === null ? null : Boolean(verdict);
    },

    async execute(args, call) {
      const context = withoutDatabase({
        runtime: { invoke: ({ action, payload }) => call.ask('invoke', { action, payload }) },
        logger: call.logger,
        signal: call.signal,
        config,
        request: args.request,
        state: args.state,
        thread: threadOf(call, args),
      });
      const result = toResult(await definition.execute({ input: args.input, context }));
      return { result, state: context.state };
    },
  };
}
