// Runs a workspace's TypeScript and JavaScript extensions for the gateway.
// Every call brings all that it needs, so a new host can take over from a dead one at any time.
import * as modules from 'node:module';
import { pathToFileURL } from 'node:url';
import { Worker } from 'node:worker_threads';
import { connect, send } from './channel.mjs';
import { explain, explainLoad } from './failure.mjs';
import { hook } from './hook.mjs';
import { provider } from './provider.mjs';
import { resolver } from './resolver.mjs';
import { tool } from './tool.mjs';

const [transpiler, address] = process.argv.splice(2);
if (!modules.register || Number.parseInt(process.versions.node) < 20) {
  console.error(`Node ${process.versions.node} is too old. Install Node 20.6 or later.`);
  process.exit(1);
}

const kinds = { tool, resolver, hook, provider };
const loaded = new Map();
let secretNames = [];

function setSecrets(secrets) {
  secretNames.filter((name) => !Object.hasOwn(secrets, name)).forEach((name) => delete process.env[name]);
  Object.assign(process.env, secrets);
  secretNames = Object.keys(secrets);
}

async function load({ kind, path, config }) {
  try {
    const module = await import(pathToFileURL(path).href);
    // A CommonJS module's exports arrive as its default.
    return await kinds[kind]({ ...module.default, ...module }, config);
  } catch (error) {
    loaded.delete(path);
    throw explainLoad(error, path);
  }
}

async function serve({ extension, secrets, operation, args }, call) {
  setSecrets(secrets);
  if (!loaded.has(extension.path)) {
    loaded.set(extension.path, load(extension));
  }

  const operations = await loaded.get(extension.path);
  // Until the gateway agrees, nothing has happened and it is free to give the call to another host.
  await call.ask('begin');
  return operations[operation](args, call);
}

new Worker(new URL('./lifeline.mjs', import.meta.url)).unref();
modules.register('./imports.mjs', import.meta.url, { data: { transpiler } });

// These signals reach the whole process group, and the gateway may still need its calls finished.
process.on('SIGINT', () => {});
process.on('SIGTERM', () => {});
process.on('unhandledRejection', (error) =>
  send({ type: 'log', level: 'error', event: 'extension.unhandled_rejection', fields: explain(error) }));
process.on('uncaughtException', (error) => send({ type: 'fatal', error: explain(error) }, () => process.exit(1)));

connect(address, serve);
