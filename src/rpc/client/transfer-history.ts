import { type AccountId, toScriptHash } from '../../core/address.js';
import { decodeBase58Check } from '../../core/base58check.js';
import { type Hash160, type Hash256, hash160FromBytes } from '../../core/hash.js';
import { requireWholeNumber } from '../../core/integer.js';
import * as json from '../../core/json/values.js';
import type { WaitOptions } from '../../core/wait.js';
import { type Connection, ask } from './connection.js';
import { type Fetch, readSpans } from './history-spans.js';
import { listOf, lowerCased, reading } from './reply-shapes.js';

/** A node writes addresses with its network's version, which need not be MainNet's. */
const counterpartyJson = reading((source): Hash160 => {
  const text = json.string.read(source);
  if (text.startsWith('0x')) return json.hash160.read(text);
  const payload = decodeBase58Check(text, 'The address', 'INVALID_ADDRESS');
  if (payload.length !== 21) throw json.mismatch('an address', source);
  return hash160FromBytes(payload.subarray(1));
});

/** The span of a transfer history, in milliseconds since 1970, both ends included. The default is all time. */
export interface TransferHistoryOptions extends WaitOptions {
  readonly since?: number;
  readonly until?: number;
}

/** One transfer in an account's history. */
export interface TransferRecord {
  readonly direction: 'sent' | 'received';
  readonly contract: Hash160;
  /** The other account. Absent when tokens were minted or burned. */
  readonly counterparty?: Hash160;
  readonly amount: bigint;
  readonly timestamp: number;
  readonly blockIndex: number;
  /** Always 0 on neo-go. */
  readonly notifyIndex: number;
  /** Of the transaction, or of the block for fees and rewards. */
  readonly container: Hash256;
}

/** One NEP-11 transfer in an account's history. */
export interface Nep11TransferRecord extends TransferRecord {
  readonly tokenId: Uint8Array;
}

function historyJson<Transfer extends TransferRecord>(extraFields: object): json.Shape<readonly Transfer[]> {
  const transfers = (direction: TransferRecord['direction']): json.Shape<readonly Transfer[]> => {
    const fields: json.FieldShapes<TransferRecord> = {
      direction: reading(() => direction),
      contract: ['assethash', json.hash160],
      counterparty: ['transferaddress', json.optional(counterpartyJson)],
      amount: json.bigint,
      timestamp: json.integer,
      blockIndex: json.integer,
      notifyIndex: ['transfernotifyindex', json.integer],
      container: ['txhash', json.hash256],
    };
    return listOf(lowerCased({ ...fields, ...extraFields } as json.FieldShapes<Transfer>));
  };
  const lists = json.object({ sent: transfers('sent'), received: transfers('received') });
  return reading((source) => {
    const { sent, received } = lists.read(source);
    return [...sent, ...received].sort((left, right) => right.timestamp - left.timestamp);
  });
}

export const nep17HistoryJson = historyJson<TransferRecord>({});
export const nep11HistoryJson = historyJson<Nep11TransferRecord>({ tokenId: json.hex });

export function readHistory<Transfer extends TransferRecord>(
  rpc: Connection,
  method: string,
  shape: json.Shape<readonly Transfer[]>,
  account: AccountId,
  options: TransferHistoryOptions,
): AsyncIterable<Transfer> {
  const { since = 0, until = Number.MAX_SAFE_INTEGER, signal } = options;
  const hash = toScriptHash(account);
  requireWholeNumber(until, 'until', requireWholeNumber(since, 'since'));
  const fetch: Fetch<Transfer> = (params) => ask(rpc, method, [hash, ...params], shape, options);
  // To a C# node, 0 means a week ago as the start, and now as the end.
  return readSpans(fetch, { since: since || 1, until: until || 1 }, signal);
}
