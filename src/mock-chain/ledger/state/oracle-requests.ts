import { bytesToHex, bytesToUtf8, utf8ToBytes } from '../../../core/bytes.js';
import {
  type Hash160,
  type Hash256,
  hash160FromBytes,
  hash256FromBytes,
  hashScript,
  hashToBytes,
} from '../../../core/hash.js';
import type { VmInteger } from '../../../vm/items.js';
import { arrayOf, fieldsIn, serialize } from '../formats/item-binary.js';
import { demand } from '../refusal.js';
import { table } from './native-ids.js';
import { type State, ownKey, sortableBytes } from './state.js';

const MAX_REQUESTS_PER_URL = 256;

const idsByUrl = table('OracleContract', 6);
const requests = table('OracleContract', 7);

/** A request that no oracle has answered yet. */
export interface OracleRequest {
  readonly id: bigint;
  /** The transaction whose signers the callback runs with. */
  readonly originalTransaction: Hash256;
  readonly gasForResponse: bigint;
  readonly url: string;
  readonly filter: string | null;
  readonly callbackContract: Hash160;
  readonly callbackMethod: string;
  /** Serialized. */
  readonly userData: Uint8Array;
}

type Fields = [Uint8Array, VmInteger, Uint8Array, Uint8Array | null, Uint8Array, Uint8Array, Uint8Array];

const requestKey = (id: bigint): Uint8Array => requests(sortableBytes(id, 8));

function requestIn(id: bigint, record: Uint8Array): OracleRequest {
  const [transaction, gas, url, filter, contract, method, userData] = fieldsIn<Fields>(record);
  return {
    id,
    originalTransaction: hash256FromBytes(transaction),
    gasForResponse: BigInt(gas),
    url: bytesToUtf8(url),
    filter: filter && bytesToUtf8(filter),
    callbackContract: hash160FromBytes(contract),
    callbackMethod: bytesToUtf8(method),
    userData,
  };
}

export function findRequest(state: State, id: bigint): OracleRequest | undefined {
  const record = state.get(requestKey(id));
  return record && requestIn(id, record);
}

export function pendingRequests(state: State): OracleRequest[] {
  return Array.from(state.find(requests()), ([key, record]) =>
    requestIn(BigInt(`0x${bytesToHex(ownKey(key, 1))}`), record),
  );
}

function changeIds(state: State, url: string, change: (ids: bigint[]) => bigint[]): void {
  const key = idsByUrl(hashToBytes(hashScript(utf8ToBytes(url))));
  const record = state.get(key);
  const ids = change(record === undefined ? [] : fieldsIn<VmInteger[]>(record).map(BigInt));
  demand(ids.length <= MAX_REQUESTS_PER_URL, `there are too many pending requests for ${url} url`);
  if (ids.length === 0) state.delete(key);
  else state.put(key, serialize(arrayOf(ids)));
}

export function addRequest(state: State, request: OracleRequest): void {
  const fields: Fields = [
    hashToBytes(request.originalTransaction),
    request.gasForResponse,
    utf8ToBytes(request.url),
    request.filter === null ? null : utf8ToBytes(request.filter),
    hashToBytes(request.callbackContract),
    utf8ToBytes(request.callbackMethod),
    request.userData,
  ];
  state.put(requestKey(request.id), serialize(arrayOf(fields)));
  changeIds(state, request.url, (ids) => [...ids, request.id]);
}

export function removeRequest(state: State, { id, url }: OracleRequest): void {
  state.delete(requestKey(id));
  changeIds(state, url, (ids) => ids.filter((other) => other !== id));
}
