// Turns whatever was thrown into a code, a message and the place in the extension's own source.
import { spawnSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { inspect } from 'node:util';

const hostFolder = new URL('.', import.meta.url).href;

function placeOf(error) {
  const places = String(error?.stack).matchAll(/(file:\/\/\S+?|(?<=^|\(|at )(?:\/|[A-Z]:\\).+?):(\d+)/gm);
  const [, file, line] = [...places].find(([, at]) => !at.startsWith(hostFolder) && !at.includes('node_modules')) ?? [];
  return file && { file: file.startsWith('file:') ? fileURLToPath(file) : file, line: Number(line) };
}

// Node gives no place for a syntax error in a module that is imported, only for one that it is asked to check.
function findSyntaxError(folder) {
  for (const name of readdirSync(folder).filter((each) => /\.m?js$/.test(each))) {
    const file = join(folder, name);
    const check = spawnSync(process.execPath, ['--input-type=module', '--check'], { input: readFileSync(file) });
    const [, line] = /^\[stdin\]:(\d+)/m.exec(check.stderr) ?? [];
    if (line) {
      return { file, line: Number(line) };
    }
  }
}

export function explain(error) {
  const text = typeof error === 'string' ? error : error?.message ?? inspect(error);
  const cause = error?.cause?.message;
  return {
    code: typeof error?.code === 'string' ? error.code : undefined,
    message: `${text}${cause ? ` (${cause})` : ''}`.slice(0, 8000),
    ...(error?.place ?? placeOf(error)),
  };
}

export function explainLoad(error, path) {
  const { message, file, line } = explain(error);
  const [, missing] = /'protege-toolkit' does not provide an export named '(\w+)'/.exec(message) ?? [];
  const why = missing ? `protege-toolkit does not offer ${missing}. See "Not offered" in docs/extensions.md.` : message;
  const place = file ? { file, line } : error instanceof SyntaxError && findSyntaxError(dirname(path));
  return { message: why, place: place || { file: path } };
}
