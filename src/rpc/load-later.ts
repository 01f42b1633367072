import { NetworkError } from '../core/errors.js';
import type * as parts from './later-parts.js';

export type LaterParts = typeof parts;

let loaded: LaterParts | undefined;

/** Loads the larger parts of the client on first use, which keeps them out of a page that only reads. */
export async function laterParts(): Promise<LaterParts> {
  try {
    return (loaded ??= await import('./later-parts.js'));
  } catch (cause) {
    throw new NetworkError("A part of the RPC client could not be loaded from the program's bundle.", { cause });
  }
}

/** A server has no download to save, and a test runner that resets its modules would later hand out other copies. */
export function loadEarlyOnServers(): void {
  if ('process' in globalThis) laterParts().catch(() => {});
}
