import { toAddress } from '../../core/address.js';
import { NO_BYTES, equalBytes } from '../../core/bytes.js';
import { encode } from '../../core/codec/codec.js';
import { InvalidInputError } from '../../core/errors.js';
import { hashScript } from '../../core/hash.js';
import type { Signer } from '../../core/keys/signer.js';
import { parseStandardScript, signaturesScript } from '../../core/script/standard.js';
import { type TransactionSigner, transactionSignerCodec } from '../../core/transaction/signer.js';
import { type Transaction, encodeTransaction } from '../../core/transaction/transaction.js';
import type { Witness } from '../../core/transaction/witness.js';
import { type MultisigSigner, signatureOf } from '../../core/transaction/witness-signer.js';
import type { Party } from '../actor/signers.js';
import { NOTARY } from './deposit.js';

/** The keys of an account that are at hand, up to as many as it needs. */
export function keysOf({ signer, source }: Party): readonly Signer[] {
  if (!('createWitness' in signer)) return [signer];
  const needed = parseStandardScript(source.placeholder.verification)?.m;
  return (signer as Partial<MultisigSigner>).members?.slice(0, needed) ?? [];
}

/** What NotaryAssisted must say: all the keys of each account, not only the needed ones. Unknown for a custom script. */
export function keyCountOf(witnesses: readonly Witness[]): number | undefined {
  const scripts = witnesses.filter(({ verification }) => verification.length > 0);
  const counts = scripts.map(({ verification }) => parseStandardScript(verification)?.publicKeys.length);
  return counts.includes(undefined) ? undefined : counts.reduce<number>((total, count) => total + count!, 0);
}

/** The witnesses as the service takes them before anyone has signed. */
export const withoutSignatures = (main: Transaction): Transaction => ({
  ...main,
  witnesses: main.witnesses.map(({ verification }) => ({ invocation: NO_BYTES, verification })),
});

/** Whether the service can make this account's witness: it passes no arguments to a contract's `verify`. */
export const isCollectable = ({ invocation, verification }: Witness): boolean =>
  verification.length === 0 ? invocation.length === 0 : parseStandardScript(verification) !== undefined;

const signerBytes = (signer: TransactionSigner): Uint8Array => encode(transactionSignerCodec, signer, 'signer');

function problemOf(main: Transaction, parties: readonly Party[]): string | undefined {
  const { signers, witnesses, attributes } = main;
  const assisted = attributes.find((attribute) => attribute.type === 'NotaryAssisted');
  const position = signers.findIndex(({ account }) => account === NOTARY);
  if (assisted === undefined || position < 1 || signers[position]!.scopes.length > 0 || witnesses.length === 0) {
    return 'it is not the main transaction of a notary request';
  }
  const foreign = signers.find(
    ({ account }, index) =>
      witnesses[index]!.verification.length > 0 && hashScript(witnesses[index]!.verification) !== account,
  );
  if (foreign !== undefined) return `its verification script for ${toAddress(foreign.account)} is another account's`;
  const keyCount = keyCountOf(witnesses) ?? assisted.keyCount;
  if (keyCount !== assisted.keyCount) return `it declares ${assisted.keyCount} keys, and its accounts have ${keyCount}`;
  const own = parties.filter((party) => keysOf(party).length > 0);
  const asked = own.flatMap(({ entry }) => {
    const signer = signers.find(({ account }) => account === entry.account);
    return signer === undefined ? [] : [{ signer, entry }];
  });
  if (asked.length === 0) return 'none of the keys here is among its signers';
  const wider = asked.find(
    ({ signer, entry }) => signer.scopes.length > 0 && !equalBytes(signerBytes(signer), signerBytes(entry)),
  );
  if (wider === undefined) return undefined;
  return `it gives ${toAddress(wider.entry.account)} other scopes (${wider.signer.scopes.join(', ')}) than this actor has`;
}

/** Refuses what the service could never complete, which would only cost a fallback, and scopes not agreed to. */
export function checkMain(main: Transaction, parties: readonly Party[]): void {
  encodeTransaction(main);
  const problem = problemOf(main, parties);
  if (problem === undefined) return;
  throw new InvalidInputError(`Cannot sign this transaction: ${problem}.`, { code: 'INVALID_NOTARY_REQUEST' });
}

/** A request carries one signature for each account, so several keys of one account make several copies. */
export async function signMain(main: Transaction, parties: readonly Party[], magic: number): Promise<Transaction[]> {
  const blank = withoutSignatures(main);
  const copies: Witness[][] = [];
  for (const party of parties) {
    const index = main.signers.findIndex(({ account }) => account === party.entry.account);
    if (index < 0) continue;
    for (const [round, key] of keysOf(party).entries()) {
      const invocation = signaturesScript([await signatureOf(key, blank, magic)]);
      copies[round] ??= [...blank.witnesses];
      copies[round][index] = { ...party.source.placeholder, invocation };
    }
  }
  return copies.map((witnesses) => ({ ...main, witnesses }));
}
