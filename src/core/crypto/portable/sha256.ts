import { sha256 as nobleSha256 } from '@noble/hashes/sha2.js';
import { reversedHex } from '../../bytes.js';
import type { IncrementalHash } from '../types.js';

export function sha256(data: Uint8Array): Uint8Array {
  return nobleSha256(data);
}

export function reversedSha256Hex(data: Uint8Array): string {
  return reversedHex(nobleSha256(data));
}

export function createSha256(): IncrementalHash {
  return nobleSha256.create();
}
