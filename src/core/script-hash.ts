import { ripemd160, sha256 } from '#crypto';
import { hashAt, requireBytes } from './bytes.js';

/** A 20-byte script hash: `0x` and 40 lower-case digits, in display order. */
export type Hash160 = `0x${string}`;

/** The account or contract that a script stands for. */
export function hashScript(script: Uint8Array): Hash160 {
  return hashAt(ripemd160(sha256(requireBytes(script, 'The script'))), 0, 20);
}
