// What tools and resolvers are both given.

/** The conversation, as far as the run may see it. */
export const threadOf = (call, { threadId, personaId }) => ({
  id: threadId,
  personaId,
  messages: (limit = 50) => call.ask('messages', { limit }),
  history: (limit = 1200) => call.ask('history', { limit }),
  summary: () => call.ask('summary'),
});

/** Makes reading `db` fail with the reason. A raw handle would show a guest's run everyone's mail. */
export const withoutDatabase = (context) => Object.defineProperty(context, 'db', {
  get() {
    throw new Error('The database handle is not offered. Use thread.messages(), thread.history() or runtime.invoke().');
  },
});
