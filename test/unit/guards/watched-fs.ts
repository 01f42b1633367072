// The real disk's code, with Node's file calls under a test's control. `vi.mock` would keep the mutation tool out.
import fs from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';
import { promisify } from 'node:util';
import { onTestFinished } from 'vitest';

const NAMES = ['open', 'close', 'closeSync', 'read', 'writev', 'writevSync', 'writeSync', 'fdatasync', 'fsync'];
const real = Object.fromEntries(NAMES.map((name) => [name, fs[name]]));
/** Each takes the real function, and then the call's arguments. */
let hooks: Record<string, (real, ...args) => unknown> = {};

function replace(functions) {
  Object.assign(fs, functions);
  syncBuiltinESMExports();
}

const watched = Object.fromEntries(
  NAMES.map((name) => [name, (...args) => (hooks[name] ? hooks[name](real[name], ...args) : real[name](...args))]),
);
for (const [name, count] of [
  ['read', 'bytesRead'],
  ['writev', 'bytesWritten'],
]) {
  watched[name][promisify.custom] = async (...args) => ({
    [count]: await promisify((done) => watched[name](...args, done))(),
  });
}

// These keep the functions that they find as they load, so they are loaded a second time.
replace(watched);
export const [{ PooledFile, holdFile, patiently, syncDirectory }, { createNodeFiles }] = await Promise.all([
  import('../../../src/storage/files/node-file.ts?watched'),
  import('../../../src/storage/files/node-files.ts?watched'),
]).finally(() => replace(real));

/** Puts these in the way of Node's calls, until the test ends or calls this again. */
export function intercept(newHooks: typeof hooks) {
  hooks = newHooks;
  replace(watched);
  onTestFinished(() => {
    hooks = {};
    replace(real);
  });
}
