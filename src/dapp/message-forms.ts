import { bytesToUtf8, concatBytes, hexToBytes, isBytes, utf8ToBytes } from '../core/bytes.js';
import { BinaryWriter } from '../core/codec/writer.js';
import { InvalidInputError, quote } from '../core/errors.js';
import { ZERO_HASH160 } from '../core/hash.js';
import { type Transaction, hashTransaction } from '../core/transaction/transaction.js';
import { signingData } from '../core/transaction/witness-signer.js';

/**
 * What a wallet wraps a message in before it signs. `plain` is the message itself. `salted` and `unsalted` put it in
 * a frame that is no transaction. The last two make it the script of a transaction for no network, which a Ledger signs.
 */
export type MessageForm = 'plain' | 'salted' | 'unsalted' | 'salted-transaction' | 'unsalted-transaction';

export const MESSAGE_FORMS: readonly MessageForm[] = [
  'plain',
  'salted',
  'unsalted',
  'salted-transaction',
  'unsalted-transaction',
];

/** A message's signature, with what is needed to check it. */
export interface MessageSignature {
  readonly form: MessageForm;
  /** The 33 compressed bytes. */
  readonly publicKey: Uint8Array;
  /** 64 bytes: r, then s. */
  readonly signature: Uint8Array;
  /** In the salted forms, the 32 hex digits that the wallet put before the message. */
  readonly salt?: string | undefined;
}

// With its salt, it must fit in a transaction's script.
const MAX_MESSAGE_BYTES = 65_000;

export const isSalted = (form: MessageForm): boolean => form.startsWith('salted');

export function messageBytes(message: string | Uint8Array): Uint8Array {
  const bytes = typeof message === 'string' ? utf8ToBytes(message) : message;
  if (!isBytes(bytes) || bytes.length === 0 || bytes.length > MAX_MESSAGE_BYTES) {
    throw new InvalidInputError(`A message must be text or bytes, from 1 to ${MAX_MESSAGE_BYTES} bytes long.`);
  }
  // Encoding replaces half a surrogate pair, so two texts would share a signature.
  if (typeof message === 'string' && /\p{Surrogate}/u.test(message)) {
    throw new InvalidInputError('A message must consist of whole Unicode characters.');
  }
  return bytes;
}

/** For a wallet that takes only text. */
export const messageText = (message: string | Uint8Array): string =>
  typeof message === 'string' ? message : bytesToUtf8(message);

export function requireForm(form: MessageForm): MessageForm {
  if (MESSAGE_FORMS.includes(form)) return form;
  throw new InvalidInputError(`A message's form must be one of ${MESSAGE_FORMS.join(', ')}, not ${quote(form)}.`);
}

/** The bytes that the key signs, and the transaction that they stand for in the two forms that have one. */
export function wrapMessage(
  message: Uint8Array,
  form: MessageForm,
  salt = '',
): { readonly data: Uint8Array; readonly transaction?: Transaction } {
  if (form === 'plain') return { data: message };
  const script = concatBytes([utf8ToBytes(salt), message]);
  if (!form.endsWith('transaction')) {
    return { data: new BinaryWriter().bytes(hexToBytes('010001f0')).varBytes(script).uint16(0).finish() };
  }
  const transaction: Transaction = {
    version: 0,
    nonce: 0,
    systemFee: 0n,
    networkFee: 0n,
    validUntilBlock: 0,
    signers: [{ account: ZERO_HASH160, scopes: [] }],
    attributes: [],
    script,
    witnesses: [],
  };
  return { data: signingData(hashTransaction(transaction), 0), transaction };
}
