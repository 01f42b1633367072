import { NO_BYTES, requireBytes } from '../../core/bytes.js';
import { InvalidInputError } from '../../core/errors.js';
import { requireWholeNumber } from '../../core/integer.js';
import type { Signer } from '../../core/keys/signer.js';
import { Opcode } from '../../core/script/opcodes.js';
import { signaturesScript } from '../../core/script/standard.js';
import { type NotaryRequest, hashNotaryRequest } from '../../core/transaction/notary-request.js';
import { signTransaction } from '../../core/transaction/sign.js';
import { type Transaction, hashTransaction } from '../../core/transaction/transaction.js';
import type { Witness } from '../../core/transaction/witness.js';
import { signingData, toWitnessSigner } from '../../core/transaction/witness-signer.js';
import { randomNonce } from '../actor/prepare.js';
import { NOTARY, type Terms } from './deposit.js';

/** Stands in for the notary node's signature. */
export const notaryPlaceholder = (): Witness => ({
  invocation: signaturesScript([new Uint8Array(64)]),
  verification: NO_BYTES,
});

/** The height at which the service gives up on the main transaction: halfway to its last block, unless given. */
export function chooseFallbackHeight(
  { validUntilBlock }: Transaction,
  { height, maxDelta }: Terms,
  wanted?: number,
): number {
  const earliest = Math.max(height + 1, validUntilBlock - maxDelta);
  const latest = Math.min(validUntilBlock - 1, height + maxDelta);
  if (earliest > latest) {
    const range = `from ${height + 2} to ${height + 2 * maxDelta}`;
    throw new InvalidInputError(`A notary request's last block must now be ${range}, not ${validUntilBlock}.`);
  }
  const halfway = Math.max(earliest, Math.min((height + 1 + validUntilBlock) >>> 1, latest));
  return requireWholeNumber(wanted ?? halfway, 'fallbackHeight', earliest, latest);
}

/** A transaction that does nothing but pay the service from the payer's deposit. It lacks its network fee. */
export function draftFallback(main: Transaction, payer: Signer, height: number): Transaction {
  const { scriptHash, placeholder } = toWitnessSigner(payer);
  return {
    version: 0,
    nonce: randomNonce(),
    systemFee: 0n,
    networkFee: 0n,
    validUntilBlock: main.validUntilBlock,
    signers: [NOTARY, scriptHash].map((account) => ({ account, scopes: [] })),
    attributes: [
      { type: 'NotaryAssisted', keyCount: 0 },
      { type: 'NotValidBefore', height },
      { type: 'Conflicts', hash: hashTransaction(main) },
    ],
    script: Uint8Array.of(Opcode.RET),
    witnesses: [notaryPlaceholder(), placeholder],
  };
}

export async function signRequest(
  main: Transaction,
  draft: Transaction,
  payer: Signer,
  magic: number,
): Promise<NotaryRequest> {
  const fallback = await signTransaction(draft, payer, magic);
  const signature = await payer.sign(signingData(hashNotaryRequest({ main, fallback }), magic), { magic });
  const invocation = signaturesScript([requireBytes(signature, "A signer's signature", 64)]);
  return { main, fallback, witness: { ...toWitnessSigner(payer).placeholder, invocation } };
}
