import { bytesToHex } from '../../core/bytes.js';
import { type Deadline, throwIfAborted } from '../../core/deadline.js';
import { InvalidInputError, quote } from '../../core/errors.js';
import type { WaitOptions } from '../../core/wait.js';
import { ASSOCIATE_ATTRIBUTE, type Attributes, EXPIRATION_ATTRIBUTE } from '../../neofs/model/attributes.js';
import type { ByteSource } from '../../neofs/model/byte-source.js';
import {
  type ContainerId,
  type ObjectAddress,
  type ObjectId,
  formatObjectAddress,
  parseId,
} from '../../neofs/model/ids.js';
import type { SearchFilter, SearchHit } from '../../neofs/model/search.js';
import { visitAll } from '../concurrency/settle.js';
import { type Key, nameOf, rawId } from '../key.js';
import type { ObjectRecord } from '../metabase/record.js';
import { livingRecord } from '../metabase/states.js';
import { Table } from '../metabase/tables.js';
import { blameCaller, callersCallback, fromCaller } from '../operations.js';
import type { PayloadReader } from '../read/reader.js';
import { type ScanProgress } from '../store/scan.js';
import type { Store } from '../store/store.js';
import { expirationOf, isRoot } from '../stored-object.js';
import type { EpochClock } from '../upkeep/epoch-clock.js';
import { keyPages } from '../upkeep/pages.js';
import type { Services } from '../upkeep/services.js';
import { shardUnavailable } from '../errors.js';

/** @inline */
type NetworkExpiry = bigint | number | Date;

/** What a copy asks of a `NeoFsClient`. */
export interface CopyClient {
  readonly objects: {
    put(
      container: ContainerId,
      source: ByteSource,
      options: WaitOptions & { attributes: Attributes; size: number; expiresAt: NetworkExpiry | undefined },
    ): Promise<ObjectAddress>;
    lock(address: ObjectAddress, options: WaitOptions & { expiresAt: NetworkExpiry }): Promise<unknown>;
    search(
      container: ContainerId,
      filters: readonly SearchFilter[],
      options: WaitOptions & { attributes: readonly string[] },
    ): AsyncIterable<SearchHit>;
  };
}

/** How far a copy has come, with the IDs of the object that has just been done. */
export interface CopyProgress extends ScanProgress {
  readonly from: ObjectId;
  readonly to: ObjectId;
}

/** Options of {@link StorageEngine.copyContainer}. */
export interface CopyContainerOptions extends WaitOptions {
  /** A `NeoFsClient`. Its account owns the copies. */
  readonly client: CopyClient;
  /** The container on the network. */
  readonly to: ContainerId;
  /**
   * Turns the last epoch of an object or a lock here into its expiry there. `undefined` keeps the object for good, and
   * leaves the lock out. It is needed for whatever expires, unless the store has an `epochInterval`.
   */
  readonly expiresAt?: ((epoch: bigint) => NetworkExpiry | undefined) | undefined;
  readonly onProgress?: ((progress: CopyProgress) => void) | undefined;
}

/** Each copy names its original in this, so the network itself tells a later run what is done. */
const ORIGIN_ATTRIBUTE = 'CopiedFrom';
const HASH_FIELD = '$Object:payloadHash';
const OBJECTS_AT_ONCE = 4;
const LAST_EPOCH = 2n ** 64n - 1n;

function lockedThrough({ metabase, epoch }: Store, key: Key): bigint | undefined {
  const locks = metabase.claims(key).filter(({ kind }) => kind === 'LOCK');
  const last = locks
    .map(({ until }) => BigInt(until ?? LAST_EPOCH))
    .reduce((one, other) => (one > other ? one : other), -1n);
  return last >= epoch ? last : undefined;
}

/** Gives the new ID of each object by its old one. `reader` has to ride out a rebuild. */
export async function copyContainer(
  { store, guard }: Services,
  { reader, clock }: { readonly reader: PayloadReader; readonly clock: EpochClock | undefined },
  container: ContainerId,
  options: CopyContainerOptions,
  { signal }: Deadline,
): Promise<Map<ObjectId, ObjectId>> {
  const [prefix, to] = [rawId(container, 'The container ID'), parseId(options.to, 'The option to')];
  const network = options.client?.objects;
  if (typeof network?.put !== 'function') {
    throw new InvalidInputError(`client must be a NeoFsClient, not ${quote(options.client)}.`);
  }
  const onProgress = callersCallback(options.onProgress);
  const search = (filters: SearchFilter[], attributes: string[]): AsyncIterable<SearchHit> =>
    fromCaller(network.search(to, filters, { attributes, signal }));
  const expiryOf = async (key: Key, epoch: bigint | undefined): Promise<NetworkExpiry | undefined> => {
    if (epoch === undefined) return undefined;
    if (options.expiresAt) return Promise.resolve(epoch).then(options.expiresAt).catch(blameCaller);
    if (clock) return clock.endOf(epoch);
    throw new InvalidInputError(
      `${nameOf(key)} or its lock expires after epoch ${epoch}, and the network has other epochs. ` +
        'Pass `expiresAt`, which turns one into the other. The copy will go on from here.',
    );
  };

  // With the hash, so that an object which only claims to be a copy is not taken for one.
  const done = new Map<string, ObjectId>();
  const origins = [{ key: ORIGIN_ATTRIBUTE, startsWith: `${container}/` }];
  for await (const { id, attributes } of search(origins, [ORIGIN_ATTRIBUTE, HASH_FIELD])) {
    done.set(`${attributes.get(ORIGIN_ATTRIBUTE)} ${attributes.get(HASH_FIELD)}`, id);
  }

  const hasLock = async (object: ObjectId): Promise<boolean> => {
    const filters = [
      { key: ASSOCIATE_ATTRIBUTE, equals: object },
      { key: '$Object:objectType', equals: 'LOCK' },
    ];
    for await (const hit of search(filters, [])) return hit !== undefined;
    return false;
  };
  const copy = async (record: ObjectRecord): Promise<ObjectId> => {
    const { key, header, address } = record;
    const origin = formatObjectAddress(address);
    const [lock, own] = [lockedThrough(store, key), expirationOf(header)];
    const earlier = done.get(`${origin} ${bytesToHex(header.payloadHash!)}`);
    const lockExpiry = await expiryOf(key, lock);
    let object = earlier;
    if (object === undefined) {
      const attributes = new Map([...header.attributes, [ORIGIN_ATTRIBUTE, origin]]);
      attributes.delete(EXPIRATION_ATTRIBUTE);
      // A network takes no object that has expired, even if a lock is about to hold it.
      const expiresAt = await expiryOf(key, own !== undefined && lock !== undefined && lock > own ? lock : own);
      const settings = { attributes, size: header.size, expiresAt, signal };
      ({ object } = await network.put(to, reader.whole(record), settings).catch(blameCaller));
      done.set(`${origin} ${bytesToHex(header.payloadHash!)}`, object);
    }
    if (lockExpiry !== undefined && !(earlier !== undefined && (await hasLock(object)))) {
      await network.lock({ container: to, object }, { expiresAt: lockExpiry, signal }).catch(blameCaller);
    }
    return object;
  };

  const ids = new Map<ObjectId, ObjectId>();
  let bytes = 0;
  await guard.run(async () => {
    for await (const objects of keyPages(store, signal, undefined, Table.objects + prefix)) {
      await visitAll(objects, OBJECTS_AT_ONCE, async (id) => {
        throwIfAborted(signal, 'The copy');
        const record = livingRecord(store, prefix + id);
        if (record === undefined || !isRoot(record.header) || ids.has(record.address.object)) return;
        const [from, object] = [record.address.object, await copy(record)];
        ids.set(from, object);
        bytes += record.header.size;
        onProgress?.({ objects: ids.size, bytes, from, to: object });
      });
    }
  });
  const unknown = store.volumes.find((volume) => !store.knows(volume));
  if (unknown !== undefined) throw shardUnavailable('More objects to copy may be on', unknown.listing.path);
  return ids;
}
