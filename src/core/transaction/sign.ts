import { toAddress, toScriptHash } from '../address.js';
import { InvalidInputError } from '../errors.js';
import type { Signer } from '../keys/signer.js';
import { toList } from '../list.js';
import type { Transaction } from './transaction.js';
import type { Witness } from './witness.js';
import { type WitnessSigner, toWitnessSigner } from './witness-signer.js';

/**
 * The transaction with its witnesses, in the order of its own signers whatever the order of `signers`. An account
 * that is not among `signers` keeps the witness that it has.
 *
 * @example
 * ```ts
 * const signed = await signTransaction(transaction, [alice, bob], magic);
 * ```
 */
export async function signTransaction(
  transaction: Transaction,
  signers: Signer | WitnessSigner | readonly (Signer | WitnessSigner)[],
  magic: number,
): Promise<Transaction> {
  const available = toList(signers).map(toWitnessSigner);
  const accounts = transaction.signers.map(({ account }) => toScriptHash(account));
  const stranger = available.find(({ scriptHash }) => !accounts.includes(scriptHash));
  if (stranger !== undefined) {
    throw new InvalidInputError(`${toAddress(stranger.scriptHash)} is not among the transaction's signers.`);
  }
  // Every account is matched before the first one is asked to sign.
  const sources = accounts.map((account, index) => {
    const source = available.find(({ scriptHash }) => scriptHash === account) ?? transaction.witnesses?.[index];
    if (source !== undefined) return source;
    throw new InvalidInputError(`The transaction needs a witness of ${toAddress(account)}: pass its signer too.`, {
      code: 'MISSING_SIGNATURES',
    });
  });
  const witnesses: Witness[] = [];
  for (const source of sources) {
    witnesses.push('createWitness' in source ? await source.createWitness(transaction, magic) : source);
  }
  return { ...transaction, witnesses };
}
