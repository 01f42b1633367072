import { type Nef, decodeNef, encodeNef } from '../../../core/contract/nef.js';

export interface StoredNef {
  readonly nef: Nef;
  readonly nefBytes: Uint8Array;
}

/** Reads the NEF that `deploy` or `update` was given. A node passes over bytes after its end, and drops them. */
export function readNef(bytes: Uint8Array): StoredNef {
  const nef = decodeNef(bytes);
  return { nef, nefBytes: encodeNef(nef) };
}
