import { NO_BYTES, equalBytes } from '../../core/bytes.js';
import type { Hash160 } from '../../core/hash.js';
import { ScriptBuilder } from '../../core/script/builder.js';
import type { Transaction } from '../../core/transaction/transaction.js';
import type { Witness } from '../../core/transaction/witness.js';
import type { WitnessSigner } from '../../core/transaction/witness-signer.js';

const MARK: Witness = { invocation: new ScriptBuilder().push('impersonated').toBytes(), verification: NO_BYTES };

/**
 * The accounts that may go without a signature. Only a witness that carries the mark is waved through, so a real
 * signature of the same account is still checked and paid for.
 */
export class Impersonation {
  readonly #accounts = new Set<Hash160>();

  signerFor(account: Hash160): WitnessSigner {
    this.#accounts.add(account);
    return { scriptHash: account, placeholder: MARK, createWitness: async () => MARK };
  }

  accountsIn({ signers, witnesses }: Transaction): ReadonlySet<Hash160> {
    const marked = (index: number): boolean => equalBytes(witnesses[index]?.invocation ?? NO_BYTES, MARK.invocation);
    return new Set(
      signers.flatMap(({ account }, index) => (this.#accounts.has(account) && marked(index) ? account : [])),
    );
  }
}
