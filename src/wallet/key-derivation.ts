import { hmac } from '@noble/hashes/hmac.js';
import { sha512 } from '@noble/hashes/sha2.js';
import { importSigningKey, loadSecp256k1 } from '#crypto';
import { bytesToHex, concatBytes, hexToBytes, utf8ToBytes } from '../core/bytes.js';
import { InvalidInputError, quote } from '../core/errors.js';

/**
 * Wallets turn one phrase into Neo keys in two ways. `slip10` derives on P-256, Neo's own curve. `bip32` derives on
 * secp256k1, as for Bitcoin, and takes the result as a P-256 key.
 */
export type MnemonicConvention = 'slip10' | 'bip32';

interface Curve {
  readonly seedKey: string;
  readonly order: bigint;
  publicKeyOf(privateKey: Uint8Array): Uint8Array;
}

const CURVES: Record<MnemonicConvention, Curve> = {
  slip10: {
    seedKey: 'Nist256p1 seed',
    order: 0xffffffff00000000ffffffffffffffffbce6faada7179e84f3b9cac2fc632551n,
    publicKeyOf: (privateKey) => importSigningKey(privateKey).publicKey,
  },
  bip32: {
    seedKey: 'Bitcoin seed',
    order: 0xfffffffffffffffffffffffffffffffebaaedce6af48a03bbfd25e8cd0364141n,
    publicKeyOf: (privateKey) => loadSecp256k1().getPublicKey(privateKey, true),
  },
};

const HARDENED = 0x8000_0000;
const MAX_DEPTH = 255;

const toScalar = (bytes: Uint8Array): bigint => BigInt(`0x${bytesToHex(bytes)}`);
const bigEndian = (value: bigint | number, length: number): Uint8Array =>
  hexToBytes(value.toString(16).padStart(length * 2, '0'));

function curveOf(convention: MnemonicConvention): Curve {
  if (Object.hasOwn(CURVES, convention)) return CURVES[convention];
  throw new InvalidInputError(
    "Pass the convention, 'slip10' or 'bip32'. They give different addresses: use the one whose address you know.",
  );
}

function parsePath(path: string): number[] {
  const [root, ...steps] = typeof path === 'string' ? path.trim().split('/', MAX_DEPTH + 2) : [];
  const indexes = steps.map((step) => {
    const [, digits, hardened] = /^(\d{1,10})(['hH]?)$/.exec(step) ?? [];
    return Number(digits) < HARDENED ? Number(digits) + (hardened ? HARDENED : 0) : NaN;
  });
  if (root === 'm' && steps.length <= MAX_DEPTH && !indexes.includes(NaN)) return indexes;
  // Other text is not shown: it may be the phrase in the wrong place.
  const found = root === 'm' ? `${quote(path)} does not` : 'this one does not start with m/';
  throw new InvalidInputError(`A derivation path must look like "m/44'/888'/0'/0/0", and ${found}.`);
}

/** SLIP-10, which on secp256k1 is BIP-32. Where a step gives no valid key, it is taken again from its own output. */
export function deriveKey(seed: Uint8Array, path: string, convention: MnemonicConvention): Uint8Array {
  const curve = curveOf(convention);
  const indexes = parsePath(path);

  let output = seed;
  let key: bigint;
  do {
    output = hmac(sha512, utf8ToBytes(curve.seedKey), output);
    key = toScalar(output.subarray(0, 32));
  } while (key === 0n || key >= curve.order);

  for (const index of indexes) {
    const chainCode = output.subarray(32);
    let data = index >= HARDENED ? bigEndian(key, 33) : curve.publicKeyOf(bigEndian(key, 32));
    let tweak: bigint;
    do {
      output = hmac(sha512, chainCode, concatBytes([data, bigEndian(index, 4)]));
      tweak = toScalar(output.subarray(0, 32));
      data = Uint8Array.of(1, ...output.subarray(32));
    } while (tweak >= curve.order || (tweak + key) % curve.order === 0n);
    key = (tweak + key) % curve.order;
  }
  return bigEndian(key, 32);
}
