// Jest's jsdom environment hides these globals of Node. The CommonJS build reads each one from here.
import { runInThisContext } from 'node:vm';

const node = runInThisContext('globalThis');
const globalNamed = (name) => globalThis[name] ?? node[name];

export const TextEncoder = globalNamed('TextEncoder');
export const TextDecoder = globalNamed('TextDecoder');
export const ReadableStream = globalNamed('ReadableStream');
export const structuredClone = globalNamed('structuredClone');
export const setImmediate = globalNamed('setImmediate');
export const clearImmediate = globalNamed('clearImmediate');
