import { type Cancellation, throwIfAborted } from '../../core/deadline.js';
import { requireWholeNumber } from '../../core/integer.js';
import type { SignedHeader } from '../../neofs/model/header.js';
import type { ObjectAddress } from '../../neofs/model/ids.js';
import { corruptObject, shardUnavailable } from '../errors.js';
import { type Key, keyOf, nameOf } from '../key.js';
import type { ObjectRecord } from '../metabase/record.js';
import { refusalFor, stateOf } from '../metabase/states.js';
import type { Store } from '../store/store.js';
import type { Volume } from '../store/volume.js';
import { unlistedVolume } from './find.js';

const MAX_BYTES_IN_MEMORY = 2 ** 31 - 1;

const mayBeOn = (key: Key, { listing }: Volume): Error =>
  shardUnavailable(`The object ${nameOf(key)} may be on`, listing.path);

export function isReadable(store: Store, key: Key): boolean {
  const state = stateOf(store, key, store.metabase.record(key)?.header);
  const unlisted = state === 'missing' ? unlistedVolume(store) : undefined;
  if (unlisted !== undefined) throw mayBeOn(key, unlisted);
  return state === 'available';
}

/** Nobody is told that there is no such object while a tree that may hold it cannot be asked. */
export function readableRecord(store: Store, address: ObjectAddress, forPayload: boolean): ObjectRecord {
  const key = keyOf(address);
  const record = store.metabase.record(key);
  const state = stateOf(store, key, record?.header);
  if (state === 'available') {
    record!.address = address;
    return record!;
  }
  if (state !== 'missing') throw refusalFor(key, state);
  if (forPayload && store.metabase.damaged(key).length > 0) throw corruptObject(nameOf(key), 'its file cannot be read');
  const unknown = forPayload ? store.volumes.find((volume) => !store.knows(volume)) : unlistedVolume(store);
  throw unknown ? mayBeOn(key, unknown) : refusalFor(key, state);
}

export async function intoMemory(
  { size }: SignedHeader,
  chunks: AsyncIterable<Uint8Array>,
  signal: Cancellation,
): Promise<Uint8Array> {
  const bytes = new Uint8Array(requireWholeNumber(size, 'The size of one read into memory', 0, MAX_BYTES_IN_MEMORY));
  let filled = 0;
  for await (const chunk of chunks) {
    throwIfAborted(signal);
    bytes.set(chunk, filled);
    filled += chunk.length;
  }
  return bytes;
}
