// Asked for at run time and not imported, so that a browser's bundle needs neither.
const host = (globalThis as { process?: Partial<NodeJS.Process> }).process;

/** Node's `stream` module, or nothing on another platform. */
export const nodeStreams = (): typeof import('node:stream') | undefined => host?.getBuiltinModule?.('stream');

/** Node's `events` module, or nothing on another platform. */
export const nodeEvents = (): typeof import('node:events') | undefined => host?.getBuiltinModule?.('events');

// Kept from before a test can install fake timers.
const immediate = /* @__PURE__ */ host?.getBuiltinModule?.('timers/promises')?.setImmediate;

/** Lets Node's sockets be read and written. On another platform it does not wait. */
export const nextTurn = (): Promise<void> | undefined => immediate?.();
