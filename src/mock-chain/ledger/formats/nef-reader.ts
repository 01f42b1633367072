import { BinaryReader } from '../../../core/codec/reader.js';
import { type Nef, decodeNef } from '../../../core/contract/nef.js';

export interface StoredNef {
  readonly nef: Nef;
  readonly nefBytes: Uint8Array;
}

function lengthOfNef(bytes: Uint8Array): number {
  const reader = new BinaryReader(bytes, 'NEF');
  const skip = (fixedBefore: number, fixedAfter: number): void => {
    reader.bytes(fixedBefore);
    reader.bytes(reader.varInt(bytes.length) + fixedAfter);
  };
  // The header and the source; each method token; the script and the checksum.
  skip(68, 1);
  for (let tokens = reader.varInt(bytes.length, 'a count'); tokens > 0; tokens--) skip(20, 4);
  skip(2, 4);
  return reader.offset;
}

/** Reads the NEF that `deploy` or `update` was given. A node passes over bytes after its end, and drops them. */
export function readNef(bytes: Uint8Array): StoredNef {
  const nefBytes = bytes.subarray(0, lengthOfNef(bytes));
  return { nef: decodeNef(nefBytes), nefBytes };
}
