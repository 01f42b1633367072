// Each file of the CommonJS build starts with this one, since Jest's jsdom environment hides some globals of Node.
import { runInThisContext } from 'node:vm';

const node = runInThisContext('globalThis');

// The protobuf and gRPC libraries need these too, so they go back on the test's own global object.
const HIDDEN = ['TextEncoder', 'TextDecoder', 'ReadableStream', 'structuredClone', 'setImmediate', 'clearImmediate'];
for (const name of HIDDEN) globalThis[name] ??= node[name];

// jsdom's timers are numbers, which have no `unref`. Elsewhere each is looked up when called, so fake timers work.
const timers = globalThis.window === undefined ? globalThis : node;

export const setTimeout = (...args) => timers.setTimeout(...args);
export const clearTimeout = (timer) => timers.clearTimeout(timer);
export const setInterval = (...args) => timers.setInterval(...args);
export const clearInterval = (timer) => timers.clearInterval(timer);
