import { type AccountId, toAddress, toScriptHash } from '../../core/address.js';
import { encode } from '../../core/codec/codec.js';
import { InvalidInputError } from '../../core/errors.js';
import type { Signer } from '../../core/keys/signer.js';
import { toList } from '../../core/list.js';
import { type OptionNames, requireKnownOptions } from '../../core/options.js';
import { type TransactionSigner, type WitnessScope, transactionSignerCodec } from '../../core/transaction/signer.js';
import type { WitnessRule } from '../../core/transaction/witness-rule.js';
import { type WitnessSigner, toWitnessSigner } from '../../core/transaction/witness-signer.js';

/** A signer, and where its witness counts. */
export interface ScopedSigner {
  readonly signer: Signer | WitnessSigner;
  /** Unless given: the scopes of the lists below, or `CalledByEntry` when there is no list. `[]` only pays fees. */
  readonly scopes?: readonly WitnessScope[];
  readonly allowedContracts?: readonly AccountId[];
  readonly allowedGroups?: readonly Uint8Array[];
  readonly rules?: readonly WitnessRule[];
}

/** One account of a transaction. One given without scopes has `CalledByEntry`. */
export type ActorSigner = Signer | WitnessSigner | ScopedSigner;

export interface Party {
  readonly entry: TransactionSigner;
  readonly source: WitnessSigner;
  /** As the caller gave it. */
  readonly signer: Signer | WitnessSigner;
}

const SCOPED_FIELDS: OptionNames<ScopedSigner> = {
  signer: true,
  scopes: true,
  allowedContracts: true,
  allowedGroups: true,
  rules: true,
};

const isScoped = (given: ActorSigner): given is ScopedSigner =>
  typeof given === 'object' && given !== null && !('sign' in given || 'createWitness' in given);

function partyOf(given: ActorSigner): Party {
  const { signer, scopes, allowedContracts, allowedGroups, rules }: ScopedSigner = isScoped(given)
    ? requireKnownOptions(given, SCOPED_FIELDS, 'A signer with scopes')
    : { signer: given };
  const source = toWitnessSigner(signer);
  const implied: WitnessScope[] = [];
  if (allowedContracts) implied.push('CustomContracts');
  if (allowedGroups) implied.push('CustomGroups');
  if (rules) implied.push('WitnessRules');
  const entry: TransactionSigner = {
    account: source.scriptHash,
    scopes: scopes ?? (implied.length > 0 ? implied : ['CalledByEntry']),
    ...(allowedContracts && { allowedContracts: allowedContracts.map(toScriptHash) }),
    ...(allowedGroups && { allowedGroups }),
    ...(rules && { rules }),
  };
  encode(transactionSignerCodec, entry, 'signer');
  return { entry, source, signer };
}

export function partiesOf(signers: ActorSigner | readonly ActorSigner[]): readonly Party[] {
  const parties = toList(signers).map(partyOf);
  if (parties.length === 0) throw new InvalidInputError('At least one signer is needed, to pay the fees.');
  const accounts = parties.map(({ entry }) => entry.account);
  const repeated = accounts.find((account, index) => accounts.indexOf(account) !== index);
  if (repeated !== undefined) throw new InvalidInputError(`The signer ${toAddress(repeated)} is listed twice.`);
  return parties;
}
