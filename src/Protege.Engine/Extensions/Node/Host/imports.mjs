// Module hooks that let extensions import as TypeScript authors do: without endings, and from 'protege-toolkit'.
import { readFileSync, statSync } from 'node:fs';
import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';

const endings = ['', '.js', '.ts', '.mjs', '.mts', '/index.js', '/index.ts'];
let transpiler;

export function initialize(data) {
  transpiler = data.transpiler;
}

function isFile(url) {
  try {
    return statSync(new URL(url)).isFile();
  } catch {
    return false;
  }
}

export function resolve(specifier, context, next) {
  if (specifier === 'protege-toolkit') {
    return next(new URL('./toolkit.mjs', import.meta.url).href, context);
  }

  if (!/^\.\.?(\/|$)/.test(specifier) || !context.parentURL?.startsWith('file:')) {
    return next(specifier, context);
  }

  const base = new URL(specifier, context.parentURL).href.replace(/\/$/, '');
  const candidates = [...endings.map((ending) => base + ending), base.replace(/\.(m?)js$/, '.$1ts')];
  return next(candidates.find(isFile) ?? specifier, context);
}

function readText(file) {
  const bytes = readFileSync(file);
  const encoding = { fffe: 'utf-16le', feff: 'utf-16be' }[bytes.toString('hex', 0, 2)] ?? 'utf-8';
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    return new TextDecoder('windows-1252').decode(bytes);
  }
}

function transpile(file) {
  if (!transpiler) {
    throw new Error(`${file} is TypeScript, which needs a .ts file in the extension's own folder too.`);
  }

  const { transform } = createRequire(import.meta.url)(transpiler);
  try {
    // Sucrase keeps every line where it was, so stack traces need no source map.
    return transform(readText(file), { transforms: ['typescript'], disableESTransforms: true }).code;
  } catch (error) {
    throw Object.assign(new Error(error.message.replace(/ \(\d+:\d+\)$/, '')), { place: { file, line: error.loc?.line } });
  }
}

function sourceOf(file, attributes) {
  if (/\.m?ts$/.test(file)) {
    return transpile(file);
  }

  if (file.endsWith('.json') && !attributes?.type) {
    return `export default JSON.parse(${JSON.stringify(readText(file))});`;
  }

  // A workspace has no package.json to say that its .js files are modules.
  const text = file.endsWith('.js') && !file.includes('node_modules') ? readText(file) : '';
  return /^\s*(export\s|import\s*[\w{*'"])/m.test(text) ? text : undefined;
}

export function load(url, context, next) {
  const source = url.startsWith('file:')
    ? sourceOf(fileURLToPath(url), context.importAttributes ?? context.importAssertions)
    : undefined;
  return source === undefined ? next(url, context) : { format: 'module', source, shortCircuit: true };
}
