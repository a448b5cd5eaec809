// One JSON message a line, on a socket of its own: whatever an extension prints cannot disturb it.
import { AsyncLocalStorage } from 'node:async_hooks';
import { rmSync } from 'node:fs';
import { createConnection } from 'node:net';
import { explain } from './failure.mjs';
import { encode } from './json.mjs';

/** The call on whose behalf the present code runs. */
export const currentCall = new AsyncLocalStorage();

const questions = new Map();
const running = new Map();
let lastQuestion = 0;
let socket;

export function send(message, written) {
  socket.write(`${encode(message)}\n`, written);
}

function ask(id, subject, args = {}) {
  return new Promise((resolve, reject) => {
    const question = ++lastQuestion;
    send({ type: 'ask', id, question, subject, args });
    questions.set(question, { resolve, reject });
  });
}

function log(id, level, entry) {
  const event = String(entry?.event ?? entry);
  try {
    send({ type: 'log', id, level, event, fields: entry?.context });
  } catch (error) {
    send({ type: 'log', id, level, event, fields: { fieldsLeftOut: error.message } });
  }
}

async function run(request, serve) {
  const { id } = request;
  const aborter = new AbortController();
  const call = {
    signal: aborter.signal,
    ask: (subject, args) => ask(id, subject, args),
    logger: { info: (entry) => log(id, 'info', entry), error: (entry) => log(id, 'error', entry) },
  };
  running.set(id, aborter);
  try {
    send({ type: 'result', id, value: await currentCall.run(call, serve, request, call) });
  } catch (error) {
    send({ type: 'failure', id, error: explain(error) });
  } finally {
    running.delete(id);
  }
}

function answer({ question, value, error }) {
  const { resolve, reject } = questions.get(question);
  questions.delete(question);
  if (error) {
    reject(Object.assign(new Error(error.message), { code: error.code }));
  } else {
    resolve(value);
  }
}

export function connect(address, serve) {
  const handlers = { call: (request) => run(request, serve), answer, abort: ({ id }) => running.get(id)?.abort() };
  let unfinished = '';
  socket = createConnection(address, () => process.platform === 'win32' || rmSync(address, { force: true }));
  socket.setEncoding('utf8').on('close', () => process.exit()).on('data', (text) => {
    const lines = text.split('\n');
    lines[0] = unfinished + lines[0];
    unfinished = lines.pop();
    lines.map((line) => JSON.parse(line)).forEach((message) => handlers[message.type](message));
  });
  socket.write(`${process.env.PROTEGE_HOST_TOKEN}\n`);
  delete process.env.PROTEGE_HOST_TOKEN;
}
