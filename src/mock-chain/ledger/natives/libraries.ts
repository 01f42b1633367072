import type { bls12_381 } from '@noble/curves/bls12-381.js';
import type { ed25519 } from '@noble/curves/ed25519.js';
import type { p256 } from '@noble/curves/nist.js';
import load from '../../../core/crypto/on-demand.cjs';

export const loadBls = (): typeof bls12_381 => load.bls().bls12_381;
export const loadEd25519 = (): typeof ed25519 => load.edwards().ed25519;
export const loadP256 = (): typeof p256 => load.nist().p256;
export const keccak256 = (data: Uint8Array): Uint8Array => load.sha3().keccak_256(data);
