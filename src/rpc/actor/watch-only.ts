import { toAddress } from '../../core/address.js';
import { InvalidInputError } from '../../core/errors.js';
import { hashScript } from '../../core/hash.js';
import { signatureScript, signaturesScript } from '../../core/script/standard.js';
import type { MultisigSigner, WitnessSigner } from '../../core/transaction/witness-signer.js';

/** The account of a key that someone else holds. It is enough to prepare a transaction or a notary request. */
export function watchOnlySigner(publicKey: Uint8Array): WitnessSigner {
  const verification = signatureScript(publicKey);
  const scriptHash = hashScript(verification);
  const address = toAddress(scriptHash);
  const signer: MultisigSigner = {
    scriptHash,
    address,
    placeholder: { invocation: signaturesScript([new Uint8Array(64)]), verification },
    members: [],
    async createWitness() {
      throw new InvalidInputError(
        `The key of ${address} is not here. Get its signature with a signing context or a notary request.`,
        { code: 'MISSING_SIGNATURES' },
      );
    },
  };
  return signer;
}
