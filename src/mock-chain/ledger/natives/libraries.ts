import { createRequire } from 'node:module';
import type * as bls from '@noble/curves/bls12-381.js';
import type * as edwards from '@noble/curves/ed25519.js';
import type * as nist from '@noble/curves/nist.js';
import type * as sha3 from '@noble/hashes/sha3.js';

// Few contracts use these, and they take longer to import than the whole ledger. A script cannot wait for `import()`.
const load = createRequire(import.meta.url);

export const loadBls = (): typeof bls.bls12_381 => (load('@noble/curves/bls12-381.js') as typeof bls).bls12_381;
export const loadEd25519 = (): typeof edwards.ed25519 => (load('@noble/curves/ed25519.js') as typeof edwards).ed25519;
export const loadP256 = (): typeof nist.p256 => (load('@noble/curves/nist.js') as typeof nist).p256;

export const keccak256 = (data: Uint8Array): Uint8Array =>
  (load('@noble/hashes/sha3.js') as typeof sha3).keccak_256(data);
