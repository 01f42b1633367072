import { equalBytes } from '../core/bytes.js';
import { type Hash160, hashScript } from '../core/hash.js';
import { verifySignature } from '../core/keys/public-key.js';
import { keyWitness } from '../core/transaction/address-signer.js';
import type { Witness } from '../core/transaction/witness.js';

/** Of the witnesses that a wallet offers, the one in which the account's key signed the message. */
export function findOwnWitness(
  offered: readonly Witness[],
  account: Hash160,
  message: Uint8Array,
): Witness | undefined {
  for (const { invocation, verification } of offered) {
    const publicKey = verification.subarray(2, 35);
    const signature = invocation.subarray(2);
    const witness = keyWitness(publicKey, signature);
    const isOurs = equalBytes(witness.verification, verification) && hashScript(verification) === account;
    if (isOurs && verifySignature(message, signature, publicKey)) return witness;
  }
  return undefined;
}
