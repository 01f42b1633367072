import { NO_BYTES } from '../../core/bytes.js';
import { InvalidInputError } from '../../core/errors.js';
import { toBigInt } from '../../core/integer.js';
import { ASSOCIATE_ATTRIBUTE } from '../model/attributes.js';
import { type ByteSource, keepErrorForReader } from '../model/byte-source.js';
import type { SignedHeader } from '../model/header.js';
import {
  type ContainerId,
  type ObjectAddress,
  addressFromWire,
  addressToWire,
  parseId,
  parseObjectAddress,
} from '../model/ids.js';
import { METHODS } from '../model/methods.js';
import { type Edit, type Patch, applyPatch } from '../model/patcher.js';
import type { SearchFilter, SearchHit } from '../model/search.js';
import { hasStatus, isPlacementFailure } from '../model/status.js';
import type { Call } from './call.js';
import type { CallOptions, Context } from './context.js';
import { download, head } from './download.js';
import { type DownloadedFile, type GetFileOptions, getFile, putFile } from './files.js';
import { type GetOptions, type ObjectDownload, getObject } from './get.js';
import { progressOf, withProgress } from './progress.js';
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
import { type SearchOptions, type SearchResultPage, search, searchPage } from './search.js';
import { isSessionFor } from './session-holder.js';
import { type PutOptions, type StoredObject, type UploadOptions, upload } from './upload.js';

/** Taken by `patch`. */
export interface PatchOptions extends Patch, UploadOptions, VerifyOptions {}

/** Taken by `lock`. */
export interface LockOptions extends CallOptions {
  /** The last epoch of the lock. It cannot be lifted sooner. */
  readonly expiresAt: bigint | number;
}

/** `NeoFsClient.objects`. An address is `{ container, object }` or the text `container/object`. */
export interface NeoFsObjects {
  /** Stores a payload of any size, known or not. A stream is read once, as fast as the node takes it. */
  put(container: ContainerId, source: ByteSource, options?: PutOptions): Promise<StoredObject>;
  /** Stores a file, with `FileName`, `Content-Type` and `Timestamp` attributes unless others are given. */
  putFile(container: ContainerId, path: string, options?: Omit<PutOptions, 'size'>): Promise<StoredObject>;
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
}

/** As long as a node keeps its own tombstones. */
const TOMBSTONE_EPOCHS = 5n;

async function patch(call: Call, address: ObjectAddress, options: PatchOptions): Promise<StoredObject> {
  if (Array.isArray(options.edits)) for (const edit of options.edits as Edit[]) keepErrorForReader(edit?.data);
  const reader = await SpanReader.open(call, address, options);
  const { type } = reader.header;
  if (type !== 'REGULAR')
    throw new InvalidInputError(`Object ${address.object} is a ${type}, which cannot be patched.`);
  const read = (span: { offset: number; length: number }): ByteSource => reader.windowed(call, span, 0);
  const { attributes, payload } = applyPatch(reader.header, read, { ...options, signal: call.deadline.signal });
  return upload(call, address.container, payload, { ...options, attributes, size: undefined });
}

function putMarker(
  call: Call,
  target: ObjectAddress,
  type: 'LOCK' | 'TOMBSTONE',
  expiresAt: bigint,
): Promise<StoredObject> {
  return upload(
    call,
    target.container,
    NO_BYTES,
    { attributes: { [ASSOCIATE_ATTRIBUTE]: target.object }, expiresAt },
    type,
  );
}

async function putTombstone(call: Call, address: ObjectAddress): Promise<StoredObject> {
  const { epoch } = await call.context.network.fetchInfo(call);
  return putMarker(call, address, 'TOMBSTONE', epoch + TOMBSTONE_EPOCHS);
}

async function remove(call: Call, address: ObjectAddress): Promise<StoredObject> {
  const { session } = call.credentials;
  // A node signs the tombstone with the session's key. When that key is ours, so is the signing.
  if (session !== undefined && isSessionFor(session, call.context.signer.address)) return putTombstone(call, address);
  try {
    const { body, status } = await call.ask(METHODS.deleteObject, { address: addressToWire(address) });
    return { ...addressFromWire(body.tombstone), ...(status && { incomplete: true }) };
  } catch (error) {
    // A node outside the container allows the delete, but sends its tombstone on as a stranger. Ours it relays as ours.
    // A session would do too, but whoever read the tombstone could then delete with its token.
    const wasTurnedAway = isPlacementFailure(error) && hasStatus(error, 'ACCESS_DENIED', 'NODE_INTERNAL');
    if (session === undefined && wasTurnedAway) return putTombstone(call, address);
    throw error;
  }
}

export function objectsOf(context: Context): NeoFsObjects {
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
      context.perform(options, 'Storing an object', (call) => upload(call, idOf(container), source, options)),
    putFile: (container, path, options = {}) =>
      context.perform(options, 'Storing a file', (call) => putFile(call, idOf(container), path, options)),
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
    async getFile(given, path, options = {}) {
      const address = parseObjectAddress(given);
      const { call, release } = context.begin(options, `Reading object ${address.object}`);
      // Unlike the other calls it does not settle ahead of its work, so that no partial file outlives it.
      return getFile(call, address, path, options).finally(release);
    },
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
      onObject(given, 'Locking', options ?? {}, (call, address) =>
        putMarker(call, address, 'LOCK', toBigInt(options?.expiresAt, "A lock's expiresAt")),
      ),
  };
}
