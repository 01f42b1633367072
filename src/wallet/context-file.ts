import { NO_BYTES } from '../core/bytes.js';
import { type Codec, decode, list } from '../core/codec/codec.js';
import { DecodeError } from '../core/errors.js';
import { type Hash160, type Hash256, hashScript } from '../core/hash.js';
import { type Json, type JsonObject, isJsonObject, parseJson } from '../core/json/text.js';
import * as json from '../core/json/values.js';
import { signatureScript } from '../core/script/standard.js';
import {
  MAX_TRANSACTION_ATTRIBUTES,
  type Transaction,
  unsignedTransactionCodec,
} from '../core/transaction/transaction.js';
import { type Witness, witnessCodec } from '../core/transaction/witness.js';
import { type ItemFields, entriesJson, itemFieldsJson } from './context-item.js';

const MAX_CONTEXT_BYTES = 1024 * 1024;
export const TRANSACTION_TYPE = 'Neo.Network.P2P.Payloads.Transaction';
const OLD_TRANSACTION_TYPE = 'Neo.Core.ContractTransaction';

const contextJson = json.object({
  type: json.oneOf([TRANSACTION_TYPE, OLD_TRANSACTION_TYPE]),
  hash: json.optional(json.hash256),
  data: json.base64,
  network: json.integer,
  items: { ...entriesJson(json.hash160, itemFieldsJson), write: () => undefined },
});

const witnessesCodec = list(witnessCodec, MAX_TRANSACTION_ATTRIBUTES);

/** NeoLine puts the witnesses so far after the unsigned part, with no gaps for those that are missing. */
const partlySignedCodec: Codec<Transaction> = {
  read: (reader, field) => ({
    ...unsignedTransactionCodec.read(reader, field),
    witnesses: reader.remaining === 0 ? [] : witnessesCodec.read(reader, 'witnesses'),
  }),
  write: (writer, transaction, field) => unsignedTransactionCodec.write(writer, transaction, field),
};

/** The item of an account whose script is not known yet. A deployed contract's has `null` as its script. */
export const blankItem = (): JsonObject => ({ script: '', parameters: [{ type: 'Signature' }], signatures: {} });

/** NeoLine's own blank items have no parameters, and differ from a contract's only by their bare key and empty text. */
function isBlank([key, item]: readonly [string, Json | undefined]): boolean {
  if (!isJsonObject(item) || item.script !== '' || key.startsWith('0x')) return false;
  const { parameters, signatures } = item;
  const isAwaited = (slot: unknown): boolean => isJsonObject(slot) && slot.type === 'Signature' && !slot.value;
  return Array.isArray(parameters) && parameters.every(isAwaited) && Object.keys(signatures ?? {}).length === 0;
}

/** C# signs a blank item without filling in its script. The key beside the signature gives it. */
function withScript(account: Hash160, fields: ItemFields): ItemFields {
  const [slot] = fields.parameters;
  const isSigned = slot !== undefined && 'type' in slot && slot.type === 'Signature' && fields.signatures.length === 1;
  if (fields.script.length > 0 || !isSigned) return fields;
  const script = signatureScript(fields.signatures[0]![0]);
  return { ...fields, script: hashScript(script) === account ? script : NO_BYTES };
}

export interface ContextFile {
  readonly transaction: Transaction;
  /** Those that came with the transaction, less the ones that have no script to tell their account by. */
  readonly witnesses: readonly Witness[];
  readonly magic: number;
  readonly hash: Hash256 | undefined;
  readonly items: readonly (readonly [Hash160, ItemFields])[];
}

export function readContextFile(source: string | Uint8Array): ContextFile {
  const what = 'the signing context';
  if (source?.length > MAX_CONTEXT_BYTES) {
    throw new DecodeError(`Cannot read ${what}: it is longer than ${MAX_CONTEXT_BYTES} bytes.`);
  }
  let parsed = parseJson(source, what);
  if (isJsonObject(parsed) && isJsonObject(parsed.items)) {
    parsed = { ...parsed, items: Object.fromEntries(Object.entries(parsed.items).filter((entry) => !isBlank(entry))) };
  }
  const { data, network, hash, items } = json.readJson(contextJson, parsed, what);
  const transaction = decode(partlySignedCodec, data, 'transaction');
  // A full set of witnesses beside the items adds nothing, and may be the placeholders that fees were priced with.
  const isPartial = transaction.witnesses.length < transaction.signers.length;
  return {
    transaction,
    witnesses: isPartial ? transaction.witnesses.filter(({ verification }) => verification.length > 0) : [],
    // neo-cli writes a magic above 2^31 either way.
    magic: network < 0 && network >= -(2 ** 31) ? network >>> 0 : network,
    hash,
    items: items.map(([account, fields]) => [account, withScript(account, fields)]),
  };
}
