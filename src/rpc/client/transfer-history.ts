import { NeoError } from '../../core/errors.js';
import type { Hash160, Hash256 } from '../../core/hash.js';
import { requireWholeNumber } from '../../core/integer.js';
import * as json from '../../core/json/values.js';
import type { WaitOptions } from '../../core/wait.js';
import { listOf, lowerCased, reading } from './reply-shapes.js';

/** The most that neo-go gives at once, and that a C# node gives in each direction by default. */
const PAGE_SIZE = 1000;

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
      counterparty: ['transferaddress', json.optional(json.address)],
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

type Fetch<Transfer> = (params: readonly number[]) => Promise<readonly Transfer[]>;

async function* byPages<Transfer extends TransferRecord>(
  fetch: Fetch<Transfer>,
  since: number,
  until: number,
): AsyncIterable<Transfer> {
  for (let page = 0; ; page++) {
    // neo-go can miss transfers at the very end of a span, so the span goes one further.
    const fetched = await fetch([since, Math.min(until + 1, Number.MAX_SAFE_INTEGER), PAGE_SIZE, page]);
    const transfers = fetched.filter(({ timestamp }) => timestamp <= until);
    if (fetched.length < PAGE_SIZE) return yield* transfers;
    const oldest = fetched.at(-1)!.timestamp;
    // Page numbers shift with each new transfer, so they are used only within one block. Otherwise the next span
    // starts with the block that this page cut.
    if (oldest < until) [until, page] = [oldest, -1];
    yield* transfers.filter(({ timestamp }) => page >= 0 || timestamp > oldest);
  }
}

/** A C# node has no pages and cuts a long answer silently, so a full answer is asked for again in two spans. */
async function* bySpans<Transfer extends TransferRecord>(
  fetch: Fetch<Transfer>,
  since: number,
  until: number,
): AsyncIterable<Transfer> {
  const transfers = await fetch([since, until]);
  const sent = transfers.filter(({ direction }) => direction === 'sent').length;
  if (Math.max(sent, transfers.length - sent) < PAGE_SIZE) return yield* transfers;
  if (since === until) {
    throw new NeoError('HISTORY_TRUNCATED', `The block of time ${since} has more transfers than this node gives.`);
  }
  const middle = Math.max(since, Math.min(transfers[transfers.length >> 1]!.timestamp, until - 1));
  yield* bySpans(fetch, middle + 1, until);
  yield* bySpans(fetch, since, middle);
}

export function readHistory<Transfer extends TransferRecord>(
  fetch: Fetch<Transfer>,
  userAgent: string,
  { since = 0, until = Number.MAX_SAFE_INTEGER }: TransferHistoryOptions,
): AsyncIterable<Transfer> {
  const read = userAgent.startsWith('/Neo:') ? bySpans : byPages;
  requireWholeNumber(until, 'until', requireWholeNumber(since, 'since'));
  // To a C# node, 0 means a week ago as the start, and now as the end.
  return read(fetch, since || 1, until || 1);
}
