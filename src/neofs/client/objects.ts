import { NO_BYTES } from '../../core/bytes.js';
import { InvalidInputError } from '../../core/errors.js';
import { toBigInt } from '../../core/integer.js';
import { ASSOCIATE_ATTRIBUTE, EXPIRATION_ATTRIBUTE } from '../model/attributes.js';
import { type ByteSource, keepErrorForReader } from '../model/byte-source.js';
import type { Expiry } from '../model/expiry.js';
import type { SignedHeader } from '../model/header.js';
import { type ContainerId, type ObjectAddress, parseId, parseObjectAddress } from '../model/ids.js';
import { versionsOf } from '../model/newest.js';
import { type Edit, type Patch, applyPatch } from '../model/patcher.js';
import type { SearchFilter, SearchHit } from '../model/search.js';
import { hasStatus } from '../model/status.js';
import type { BearerToken } from '../model/tokens/bearer.js';
import type { Call } from './call.js';
import { findSharedParts } from './chains.js';
import type { CallOptions, Context } from './context.js';
import type { DownloadedFile, GetFileOptions } from './disk/get-file.js';
import type { DownloadedFolder, GetFolderOptions } from './disk/get-folder.js';
import type { Disk } from './disk/index.js';
import type { PutFolderOptions, StoredFolder } from './disk/put-folder.js';
import { download, head } from './download.js';
import { type GetOptions, type ObjectDownload, getObject } from './get.js';
import { removeUnfinished } from './leftovers.js';
import { listerOf } from './listing.js';
import { putSource } from './named-upload.js';
import { fetchInfo } from './network-state.js';
import { progressOf, withProgress } from './progress.js';
import type { StoredObject } from './put-stream.js';
import {
  type ObjectReader,
  type OpenOptions,
  type RangeOptions,
  SpanReader,
  type VerifyOptions,
  fill,
  openReader,
  readRange,
} from './reader.js';
import { remove } from './remove.js';
import { type SearchOptions, type SearchResultPage, search, searchPage } from './search.js';
import { type ShareOptions, share } from './share.js';
import { type PutOptions, type UploadOptions, requireUnexpired, upload } from './upload.js';

/** Taken by `patch`. */
export interface PatchOptions extends Patch, UploadOptions, VerifyOptions {}

/** Taken by `lock`. */
export interface LockOptions extends CallOptions {
  /** The last epoch of the lock, or a date until which it is to hold. It cannot be lifted sooner. */
  readonly expiresAt: Expiry;
}

/** Taken by `removeUnfinished`. */
export interface RemoveUnfinishedOptions extends CallOptions {
  /** Only uploads begun before this epoch count. Unless given it is the previous one, which spares those under way. */
  readonly before?: bigint | number | undefined;
}

/** `NeoFsClient.objects`. An address is `{ container, object }` or the text `container/object`. */
export interface NeoFsObjects {
  /** Stores a payload of any size, known or not. A stream is read once, as fast as the node takes it. */
  put(container: ContainerId, source: ByteSource, options?: PutOptions): Promise<StoredObject>;
  /** Stores a file, with `FileName`, `Content-Type` and the upload's `Timestamp` unless others are given. */
  putFile(container: ContainerId, path: string, options?: Omit<PutOptions, 'size'>): Promise<StoredObject>;
  /** Stores the files under a folder, each with its `FilePath`. A file that the container has already is not sent. */
  putFolder(container: ContainerId, folder: string, options?: PutFolderOptions): Promise<StoredFolder>;
  /** Writes the newest object of each path into a folder, and never outside it. */
  getFolder(container: ContainerId, folder: string, options?: GetFolderOptions): Promise<DownloadedFolder>;
  /** The header of the newest object with this `FilePath` or `FileName`, if any. It serves as the address too. */
  findNewest(
    container: ContainerId,
    name: string,
    options?: CallOptions,
  ): Promise<(SignedHeader & ObjectAddress) | undefined>;
  /** The header, checked against the ID and the signature. */
  head(address: ObjectAddress | string, options?: CallOptions): Promise<SignedHeader>;
  /** The header, and the payload as a verified stream that moves to another node when it loses its own. */
  get(address: ObjectAddress | string, options?: GetOptions): Promise<ObjectDownload>;
  /** The whole verified payload, in memory. */
  getBytes(address: ObjectAddress | string, options?: GetOptions): Promise<Uint8Array>;
  /** Writes the payload to `path`, or into it if it is a folder. The file appears only when whole and verified. */
  getFile(address: ObjectAddress | string, path: string, options?: GetFileOptions): Promise<DownloadedFile>;
  /** Streams one range. One that reaches past the end is `OUT_OF_RANGE`. */
  range(address: ObjectAddress | string, options?: RangeOptions): AsyncIterable<Uint8Array>;
  /** Opens the payload for random access. */
  open(address: ObjectAddress | string, options?: OpenOptions): Promise<ObjectReader>;
  /** Makes a new object from an old one, which stays, and gives the new address. */
  patch(address: ObjectAddress | string, options: PatchOptions): Promise<StoredObject>;
  /** The objects that pass every filter. If some nodes did not answer, `INCOMPLETE` is thrown after the last hit. */
  search(container: ContainerId, filters?: readonly SearchFilter[], options?: SearchOptions): AsyncIterable<SearchHit>;
  /** One page of a search, with the cursor of the next. */
  searchPage(
    container: ContainerId,
    filters?: readonly SearchFilter[],
    options?: SearchOptions,
  ): Promise<SearchResultPage>;
  /** Removes an object with its parts, and gives the address of its tombstone. */
  delete(address: ObjectAddress | string, options?: CallOptions): Promise<StoredObject>;
  /** Keeps an object from removal and expiry, and gives the address of the lock. */
  lock(address: ObjectAddress | string, options: LockOptions): Promise<StoredObject>;
  /** A bearer token that lets its holder read these objects, of one container, and do nothing else. */
  share(
    objects: ObjectAddress | string | readonly (ObjectAddress | string)[],
    options: ShareOptions,
  ): Promise<BearerToken>;
  /** The groups of objects that share a part. On a network, deleting one of a group destroys the others. */
  findSharedParts(container: ContainerId, options?: CallOptions): Promise<ObjectAddress[][]>;
  /** Removes the parts that the client's account left behind in uploads that never ended, and gives their number. */
  removeUnfinished(container: ContainerId, options?: RemoveUnfinishedOptions): Promise<number>;
}

async function patch(call: Call, address: ObjectAddress, options: PatchOptions): Promise<StoredObject> {
  if (Array.isArray(options.edits)) for (const edit of options.edits as Edit[]) keepErrorForReader(edit?.data);
  const reader = await SpanReader.open(call, address, options);
  const { type } = reader.header;
  if (type !== 'REGULAR')
    throw new InvalidInputError(`Object ${address.object} is a ${type}, which cannot be patched.`);
  const read = (span: { offset: number; length: number }): ByteSource => reader.windowed(call, span, 0);
  const { attributes, payload } = applyPatch(reader.header, read, { ...options, signal: call.deadline.signal });
  if (options.expiresAt === undefined && attributes.has(EXPIRATION_ATTRIBUTE)) {
    const advice =
      "A patch inherits the original's expiry, and not its lock. Pass a later expiresAt, or replaceAttributes.";
    requireUnexpired(attributes, (await fetchInfo(call)).epoch, advice);
  }
  return upload(call, address.container, payload, { ...options, attributes, size: undefined });
}

function lock(call: Call, { container, object }: ObjectAddress, given: Expiry): Promise<StoredObject> {
  const expiresAt = given instanceof Date ? given : toBigInt(given, "A lock's expiresAt");
  return upload(call, container, NO_BYTES, { attributes: { [ASSOCIATE_ATTRIBUTE]: object }, expiresAt }, 'LOCK');
}

async function findNewest(
  call: Call,
  container: ContainerId,
  name: string,
): Promise<(SignedHeader & ObjectAddress) | undefined> {
  for (const hit of await versionsOf(listerOf(call, container), name)) {
    try {
      return { ...(await head(call, hit)), object: hit.id };
    } catch (error) {
      // A node's index may lag behind a deletion.
      if (!hasStatus(error, 'OBJECT_REMOVED')) throw error;
    }
  }
  return undefined;
}

export function objectsOf(context: Context, disk: Disk): NeoFsObjects {
  async function onObject<Result>(
    given: ObjectAddress | string,
    verb: string,
    options: CallOptions,
    work: (call: Call, address: ObjectAddress) => Promise<Result>,
  ): Promise<Result> {
    const address = parseObjectAddress(given);
    return context.perform(options, `${verb} object ${address.object}`, (call) => work(call, address));
  }
  const idOf = (container: ContainerId): ContainerId => parseId(container, 'The container ID');
  return {
    put: (container, source, options = {}) =>
      context.perform(options, 'Storing an object', (call) => putSource(call, idOf(container), source, options)),
    putFile: (container, path, options = {}) =>
      context.perform(options, 'Storing a file', (call) => disk.putFile(call, idOf(container), path, options)),
    putFolder: (container, folder, options = {}) =>
      context.perform(options, 'Storing a folder', (call) => disk.putFolder(call, idOf(container), folder, options)),
    getFolder: (container, folder, options = {}) =>
      context.perform(options, 'Reading a folder', (call) => disk.getFolder(call, idOf(container), folder, options)),
    findNewest: (container, name, options = {}) =>
      context.perform(options, 'Searching', (call) => findNewest(call, idOf(container), name)),
    head: (address, options = {}) => onObject(address, 'Reading the header of', options, head),
    get: async (address, options = {}) => getObject(context, parseObjectAddress(address), options),
    getBytes: (given, options = {}) =>
      onObject(given, 'Reading', options, async (call, address) => {
        const { header, payload, cancel } = await download(call, address);
        try {
          return await fill(header.size, withProgress(payload, progressOf(options, header.size)));
        } finally {
          await cancel();
        }
      }),
    getFile: (given, path, options = {}) =>
      onObject(given, 'Reading', options, (call, address) => disk.getFile(call, address, path, options)),
    range: (address, options = {}) =>
      context.stream(options, 'Reading a range', (call) => readRange(call, parseObjectAddress(address), options)),
    open: async (address, options = {}) => openReader(context, parseObjectAddress(address), options),
    patch: (given, options = {}) =>
      onObject(given, 'Patching', options, (call, address) => patch(call, address, options)),
    search: (container, filters = [], options = {}) =>
      context.stream(options, 'Searching', (call) => search(call, idOf(container), filters, options)),
    searchPage: (container, filters = [], options = {}) =>
      context.perform(options, 'Searching', (call) => searchPage(call, idOf(container), filters, options)),
    delete: (address, options = {}) => onObject(address, 'Deleting', options, remove),
    lock: (given, options) =>
      onObject(given, 'Locking', options ?? {}, (call, address) => lock(call, address, options?.expiresAt)),
    share: (objects, options) => context.perform(options ?? {}, 'Sharing', (call) => share(call, objects, options)),
    findSharedParts: (container, options = {}) =>
      context.perform(options, 'Searching', (call) => findSharedParts(call, idOf(container))),
    removeUnfinished: (container, options = {}) =>
      context.perform(options, 'Removing unfinished uploads', async (call) => {
        const before = options.before ?? (await fetchInfo(call)).epoch - 1n;
        return removeUnfinished(call, idOf(container), toBigInt(before, 'before'));
      }),
  };
}
