import { sha256 as nobleSha256 } from '@noble/hashes/sha2.js';
import { reversedHex } from '../../bytes.js';
import type { IncrementalHash } from '../types.js';

export function sha256(data: Uint8Array): Uint8Array {
  return nobleSha256(data);
}

export function reversedSha256Hex(data: Uint8Array): string {
  return reversedHex(nobleSha256(data));
}

function incremental(hash: ReturnType<typeof nobleSha256.create>): IncrementalHash {
  return {
    update: (data) => void hash.update(data),
    digest: () => hash.digest(),
    copy: () => incremental(hash.clone()),
  };
}

export function createSha256(): IncrementalHash {
  return incremental(nobleSha256.create());
}
