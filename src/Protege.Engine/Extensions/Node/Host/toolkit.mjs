// The module 'protege-toolkit'. Its types need no exports here: the transpiler drops imports that only types use.
import { resolve } from 'node:path';
import { currentCall } from './channel.mjs';

export { HOOK_EVENT, isHookEventName } from './events.mjs';

/** A failed model request. `code` decides whether the gateway tries again. */
export class HarnessProviderError extends Error {
  constructor({ code, message, cause }) {
    super(message, { cause });
    this.code = code;
  }
}

export const isSupportedProviderId = ({ providerId }) => /^(anthropic|gemini|grok|openai|openrouter)$/.test(providerId);

/** Splits `provider/model`. Any provider's name is taken, so that a custom one can use its own. */
export function parseProviderModelId({ modelId }) {
  const parts = /^(?<providerId>[^/]+)\/\s*(?<modelName>.*\S)\s*$/.exec(modelId);
  if (!parts) {
    throw new HarnessProviderError({ code: 'invalid_model_id', message: `"${modelId}" is not of the form provider/model.` });
  }

  return { ...parts.groups };
}

export function assertProviderCapability({ capability, capabilities, providerId }) {
  if (!capabilities[capability.replace('_o', 'O')]) {
    throw new HarnessProviderError({ code: 'unsupported_capability', message: `${providerId} lacks ${capability}.` });
  }
}

export const buildReplySubject = ({ subject }) => subject.trim().replace(/^(?!re:)/i, 'Re: ').trimEnd();

export function isValidEmailAddress({ value, allowLocalhost = true }) {
  const [local, domain, ...more] = value.split('@');
  const isDomain = domain?.slice(1, -1).includes('.') || (allowLocalhost && domain === 'localhost');
  return Boolean(local && isDomain) && more.length === 0 && !/\s/.test(value);
}

export function resolvePersonaMemoryPaths({ personaId }) {
  const under = (name) => resolve('memory', personaId, name);
  return {
    temporalDbPath: under('temporal.db'),
    activeMemoryPath: under('active.md'),
    logsDirPath: under('logs'),
    attachmentsDirPath: under('attachments'),
  };
}

/** The newest entries that fit, oldest first, at four characters a token. */
export function truncateHistoryToTokenBudget({ history, maxHistoryTokens }) {
  let left = maxHistoryTokens;
  return history.toReversed().filter(({ subject, text }) => {
    const tokens = Math.ceil((subject.length + 1 + text.length) / 4);
    const fits = tokens <= left;
    left -= fits ? tokens : 0;
    return fits;
  }).reverse();
}

/** Asks the configured model, within the daily budget. Only a hook may. */
export async function synthesizeMemoryText({ promptPath, inputText, maxOutputTokens }) {
  const call = currentCall.getStore();
  if (!call) {
    throw new Error('synthesizeMemoryText works only while a hook handles an event.');
  }

  return call.ask('model', { promptPath, inputText, maxOutputTokens });
}
