import { type Codec, list } from '../codec/codec.js';
import { hash160, publicKey } from '../codec/fields.js';
import type { BinaryWriter } from '../codec/writer.js';
import { quote } from '../errors.js';
import type { Hash160 } from '../hash.js';
import * as json from '../json/values.js';
import { isList } from '../list.js';
import { MAX_SUBITEMS, type WitnessRule, witnessRuleCodec, witnessRuleJson } from './witness-rule.js';

export const SCOPE_BITS = {
  CalledByEntry: 0x01,
  CustomContracts: 0x10,
  CustomGroups: 0x20,
  WitnessRules: 0x40,
  Global: 0x80,
} as const;

/**
 * Where a witness counts.
 *
 * @useDeclaredType
 */
export type WitnessScope = keyof typeof SCOPE_BITS;

/** An account that must witness a transaction, and where its witness counts. */
export interface TransactionSigner {
  readonly account: Hash160;
  /** With none, the witness only pays fees. */
  readonly scopes: readonly WitnessScope[];
  /** With the `CustomContracts` scope. */
  readonly allowedContracts?: readonly Hash160[];
  /** With the `CustomGroups` scope: the public keys of contract groups. */
  readonly allowedGroups?: readonly Uint8Array[];
  /** With the `WitnessRules` scope. */
  readonly rules?: readonly WitnessRule[];
}

const SCOPES = Object.keys(SCOPE_BITS) as WitnessScope[];

export const scopeBits = (scopes: readonly WitnessScope[]): number =>
  scopes.reduce((bits, scope) => bits | SCOPE_BITS[scope], 0);

// Each list is on the wire only when its scope is set.
const contractsCodec = list(hash160, MAX_SUBITEMS);
const groupsCodec = list(publicKey, MAX_SUBITEMS);
const rulesCodec = list(witnessRuleCodec, MAX_SUBITEMS);

function writeScopedList<Item>(
  writer: BinaryWriter,
  signer: TransactionSigner,
  scope: WitnessScope,
  codec: Codec<readonly Item[]>,
  items: readonly Item[] | undefined,
  field: string,
): void {
  if (signer.scopes.includes(scope)) codec.write(writer, items ?? [], field);
  else if (items && items.length > 0) throw writer.invalid(`a signer has ${field} but not the ${scope} scope`);
}

const GLOBAL_STANDS_ALONE = 'the Global scope cannot be combined with another';
const mixesGlobal = (bits: number): boolean => bits > SCOPE_BITS.Global;

export const transactionSignerCodec: Codec<TransactionSigner> = {
  read(reader) {
    const account = hash160.read(reader, 'account');
    const bits = reader.uint8();
    const scopes = SCOPES.filter((scope) => bits & SCOPE_BITS[scope]);
    if (scopeBits(scopes) !== bits) throw reader.malformed(`0x${bits.toString(16)} holds an unknown witness scope`);
    if (mixesGlobal(bits)) throw reader.malformed(GLOBAL_STANDS_ALONE);
    const signer: { -readonly [Field in keyof TransactionSigner]: TransactionSigner[Field] } = { account, scopes };
    if (bits & SCOPE_BITS.CustomContracts) signer.allowedContracts = contractsCodec.read(reader, 'allowedContracts');
    if (bits & SCOPE_BITS.CustomGroups) signer.allowedGroups = groupsCodec.read(reader, 'allowedGroups');
    if (bits & SCOPE_BITS.WitnessRules) signer.rules = rulesCodec.read(reader, 'rules');
    return signer;
  },
  write(writer, signer) {
    if (!isList(signer?.scopes)) throw writer.invalid('a signer needs an array of scopes');
    for (const scope of signer.scopes) {
      if (!SCOPES.includes(scope)) throw writer.invalid(`${quote(scope)} is not a scope out of ${SCOPES.join(', ')}`);
    }
    const bits = scopeBits(signer.scopes);
    if (mixesGlobal(bits)) throw writer.invalid(GLOBAL_STANDS_ALONE);
    hash160.write(writer, signer.account, 'account');
    writer.uint8(bits);
    writeScopedList(writer, signer, 'CustomContracts', contractsCodec, signer.allowedContracts, 'allowedContracts');
    writeScopedList(writer, signer, 'CustomGroups', groupsCodec, signer.allowedGroups, 'allowedGroups');
    writeScopedList(writer, signer, 'WitnessRules', rulesCodec, signer.rules, 'rules');
  },
};

const scopeName = json.oneOf(SCOPES);

const scopesJson = json.converted<string, readonly WitnessScope[]>(
  json.string,
  (text) => (text === 'None' ? [] : text.split(',').map((name) => scopeName.read(name.trim()))),
  (scopes) => (scopes.length === 0 ? 'None' : SCOPES.filter((scope) => scopes.includes(scope)).join(', ')),
);

export const transactionSignerJson: json.ObjectShape<TransactionSigner> = json.object<TransactionSigner>({
  account: json.hash160,
  scopes: scopesJson,
  allowedContracts: ['allowedcontracts', json.optional(json.array(json.hash160))],
  allowedGroups: ['allowedgroups', json.optional(json.array(json.publicKey))],
  rules: json.optional(json.array(witnessRuleJson)),
});
