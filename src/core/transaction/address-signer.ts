import { type AccountId, toAddress, toScriptHash } from '../address.js';
import { concatBytes, hexToBytes } from '../bytes.js';
import { InvalidInputError } from '../errors.js';
import type { Witness } from './witness.js';
import type { WitnessSigner } from './witness-signer.js';

// Small X coordinates of P-256 points, whose private keys nobody knows. A transaction has at most 16 signers.
const OWNERLESS_KEYS = [5, 6, 8, 9, 12, 13, 17, 23, 24, 25, 26, 29, 31, 34, 35, 37];
let standIns = 0;

/** The witness of a single key's account. It does not check the key, and so needs no curve. */
export function keyWitness(publicKey: Uint8Array, signature: Uint8Array): Witness {
  return {
    invocation: concatBytes([hexToBytes('0c40'), signature]),
    verification: concatBytes([hexToBytes('0c21'), publicKey, hexToBytes('4156e7b327')]),
  };
}

/** A witness that costs as much as any single key's. Those made in a row differ, since signers must. */
export function standInWitness(): Witness {
  const key = new Uint8Array(33);
  key[0] = 2;
  key[32] = OWNERLESS_KEYS[standIns % OWNERLESS_KEYS.length]!;
  standIns++;
  return keyWitness(key, new Uint8Array(64));
}

/**
 * A single key's account of which only the address is known. It is enough to simulate and to prepare a transaction,
 * as a server does when it sponsors one that a user's wallet will sign.
 */
export function addressSigner(account: AccountId): WitnessSigner {
  const scriptHash = toScriptHash(account);
  return {
    scriptHash,
    placeholder: standInWitness(),
    async createWitness() {
      throw new InvalidInputError(
        `Only the address of ${toAddress(scriptHash)} is here. Get its signature with a signing context.`,
        { code: 'MISSING_SIGNATURES' },
      );
    },
  };
}
