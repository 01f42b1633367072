import { type Codec, type FieldCodecs, checked, decode, encode, hashEncoded, list, struct } from '../codec/codec.js';
import { uint32, uint64UpTo, uint8, varBytes } from '../codec/fields.js';
import type { Hash256 } from '../hash.js';
import { type TransactionAttribute, attributeCodec } from './attribute.js';
import { type TransactionSigner, transactionSignerCodec } from './signer.js';
import { type Witness, witnessCodec } from './witness.js';

/** Nodes refuse a larger transaction. */
export const MAX_TRANSACTION_BYTES = 102_400;
/** Signers and attributes together. */
export const MAX_TRANSACTION_ATTRIBUTES = 16;
const MAX_FEE = 0x7fff_ffff_ffff_ffffn;

/** A Neo N3 transaction, as plain data. Fees are in fractions of GAS. */
export interface Transaction {
  readonly version: number;
  readonly nonce: number;
  readonly systemFee: bigint;
  readonly networkFee: bigint;
  /** The last block that may hold it. */
  readonly validUntilBlock: number;
  /** The first one pays the fees. */
  readonly signers: readonly TransactionSigner[];
  readonly attributes: readonly TransactionAttribute[];
  readonly script: Uint8Array;
  /** One for each signer, in the same order; none before signing. */
  readonly witnesses: readonly Witness[];
}

export type UnsignedTransaction = Omit<Transaction, 'witnesses'>;

const firstRepeat = (values: readonly string[]): string | undefined =>
  values.find((value, index) => values.indexOf(value) !== index);

function unsignedProblem(transaction: UnsignedTransaction): string | undefined {
  const { version, systemFee, networkFee, signers, attributes, script } = transaction;
  if (version !== 0) return `its version is ${version}, and only 0 exists`;
  if (systemFee + networkFee > MAX_FEE) return 'its fees overflow when added';
  if (signers.length === 0) return 'it has no signers';
  if (script.length === 0) return 'its script is empty';
  if (signers.length + attributes.length === 1) return undefined;
  if (signers.length + attributes.length > MAX_TRANSACTION_ATTRIBUTES) {
    return `it has more than ${MAX_TRANSACTION_ATTRIBUTES} signers and attributes together`;
  }
  const account = firstRepeat(signers.map((signer) => signer.account));
  if (account !== undefined) return `the signer ${account} is listed twice`;
  const type = firstRepeat(attributes.map((attribute) => attribute.type).filter((name) => name !== 'Conflicts'));
  return type === undefined ? undefined : `it has two ${type} attributes`;
}

function witnessCountProblem({ signers, witnesses }: Transaction): string | undefined {
  if (witnesses.length === signers.length) return undefined;
  return `it has ${signers.length} signers but ${witnesses.length} witnesses`;
}

const unsignedFields: FieldCodecs<UnsignedTransaction> = {
  version: uint8,
  nonce: uint32,
  systemFee: uint64UpTo(MAX_FEE),
  networkFee: uint64UpTo(MAX_FEE),
  validUntilBlock: uint32,
  signers: list(transactionSignerCodec, MAX_TRANSACTION_ATTRIBUTES),
  attributes: list(attributeCodec, MAX_TRANSACTION_ATTRIBUTES),
  script: varBytes(0xffff),
};
const witnessesCodec = list(witnessCodec, MAX_TRANSACTION_ATTRIBUTES);

/** The part that is hashed and signed. */
export const unsignedTransactionCodec: Codec<UnsignedTransaction> = checked(struct(unsignedFields), unsignedProblem);

/** A transaction as blocks and nodes carry it: with a witness for every signer. */
export const transactionCodec: Codec<Transaction> = checked(
  struct<Transaction>({ ...unsignedFields, witnesses: witnessesCodec }),
  (transaction) => unsignedProblem(transaction) ?? witnessCountProblem(transaction),
);

/** A transaction in a user's hands, which may not be signed yet. */
const draftCodec: Codec<Transaction> = checked(
  {
    read(reader, field) {
      const unsigned = unsignedTransactionCodec.read(reader, field);
      const witnesses = reader.remaining === 0 ? [] : witnessesCodec.read(reader, 'witnesses');
      return Object.assign(unsigned, { witnesses });
    },
    write(writer, transaction, field) {
      unsignedTransactionCodec.write(writer, transaction, field);
      witnessesCodec.write(writer, transaction.witnesses, 'witnesses');
    },
  },
  (transaction) => (transaction.witnesses.length === 0 ? undefined : witnessCountProblem(transaction)),
);

/** Reads a transaction. Its unsigned part alone is read too, as a transaction with no witnesses. */
export function decodeTransaction(bytes: Uint8Array): Transaction {
  return decode(draftCodec, bytes, 'transaction');
}

/** The bytes of a transaction, signed or not. */
export function encodeTransaction(transaction: Transaction): Uint8Array {
  return encode(draftCodec, transaction, 'transaction');
}

/** A transaction's ID. Witnesses are not part of it. */
export function hashTransaction(transaction: Omit<Transaction, 'witnesses'>): Hash256 {
  return hashEncoded(unsignedTransactionCodec, transaction, 'transaction');
}
