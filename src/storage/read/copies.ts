import { createSha256, sha256 } from '#crypto';
import { equalBytes, latin1ToBytes } from '../../core/bytes.js';
import { DecodeError, NeoError, messageOf } from '../../core/errors.js';
import { needsChainToVerify, verifyObjectSignature } from '../../neofs/model/object.js';
import { MemoryShare } from '../concurrency/memory-share.js';
import { partSizeOf } from '../erasure/parts.js';
import { corruptObject, diskError, isMissing, isShortage, shardUnavailable } from '../errors.js';
import { nameOf } from '../key.js';
import { type Copy, type ObjectRecord, fileAddress, fileOf } from '../metabase/record.js';
import type { Store } from '../store/store.js';
import { decodeSignature, storedObjectFrom } from '../stored-object.js';
import type { OpenObject } from '../tree/file-tree.js';
import type { ObjectReader } from '../tree/object-file.js';

// Reading one file of an object.

export const CHUNK_SIZE = 1024 * 1024;
/** Up to this size, a payload is read at once. */
export const SMALL_PAYLOAD = 256 * 1024;
/** A reader that stalls keeps its chunk, so with many readers the chunks are smaller. */
export const readers = /* @__PURE__ */ new MemoryShare(4 * CHUNK_SIZE, 64 * 1024);

export async function openCopy(store: Store, record: ObjectRecord, copy: Copy, wanted: number): Promise<OpenObject> {
  const volume = store.volume(copy.slot);
  const file = fileOf(record.key, copy);
  const opened = await volume.tree.open(
    copy.part ? fileAddress(file) : record.address,
    latin1ToBytes(file.id),
    copy,
    wanted,
  );
  const size = copy.part ? partSizeOf(record.header.size, copy.part) : record.header.size;
  if (opened.head.payloadLength === size) return opened;
  await opened.close();
  throw new DecodeError(`its file holds ${opened.head.payloadLength} of its ${size} bytes`);
}

/** Counts a failed read against its volume, unless it was the file that was wrong, and not the disk. */
export function noteFailure(store: Store, copy: Copy, error: unknown): void {
  if (!(error instanceof NeoError) && !isMissing(error)) store.volume(copy.slot).failed(error);
}

/** Says why a copy could not be read, naming its object. */
export function readFailure(record: ObjectRecord, error: unknown): NeoError {
  if (isMissing(error)) return corruptObject(nameOf(record.key), 'its file is missing', error);
  if (error instanceof DecodeError)
    return corruptObject(nameOf(record.key), messageOf(error).replace(/\.$/, ''), error);
  return diskError(error, `read the object ${nameOf(record.key)}`);
}

/** The same, unless one of these copies is on a disk that is not there: then the object may well be sound. */
export async function failureAmong(
  store: Store,
  record: ObjectRecord,
  copies: readonly Copy[],
  error: unknown,
): Promise<NeoError> {
  for (const volume of copies.map(({ slot }) => store.volume(slot))) {
    if (volume.isPresent && !(await volume.isAway())) continue;
    if (!isShortage(error))
      return shardUnavailable(`The object ${nameOf(record.key)} needs`, volume.listing.path, error);
  }
  return readFailure(record, error);
}

export async function* chunksAt(reader: ObjectReader, offset: number, length: number): AsyncGenerator<Uint8Array> {
  if (length <= SMALL_PAYLOAD) {
    if (length > 0) yield await reader.readPayload(offset, length);
    return;
  }
  const end = offset + length;
  const read = (position: number): Promise<Uint8Array> => {
    const chunk = reader.readPayload(position, Math.min(CHUNK_SIZE, readers.bytes, end - position));
    chunk.catch(() => undefined);
    return chunk;
  };
  const leave = readers.join();
  let next: Promise<Uint8Array> | undefined;
  try {
    for (let position = offset; position < end;) {
      const chunk = await (next ?? read(position));
      position += chunk.length;
      // The disk works on the next chunk while this one is hashed and used. Among many readers it has work enough.
      next = position < end && readers.bytes >= CHUNK_SIZE ? read(position) : undefined;
      yield chunk;
    }
  } finally {
    leave();
    // The file is about to be closed, and its descriptor may then be another's.
    await next?.catch(() => undefined);
  }
}

export function requireHash(actual: Uint8Array, expected: Uint8Array | undefined): void {
  if (!expected || !equalBytes(actual, expected)) throw new DecodeError('its payload does not match its hash');
}

/** Checks all of an open file: its header against its ID, and its payload against its header. */
export async function scrub(reader: ObjectReader): Promise<void> {
  const { size, payloadHash } = storedObjectFrom(reader.head).header;
  if (size <= SMALL_PAYLOAD) {
    requireHash(sha256(await reader.readPayload(0, size)), payloadHash);
    return;
  }
  const hash = createSha256();
  for await (const chunk of chunksAt(reader, 0, size)) hash.update(chunk);
  requireHash(hash.digest(), payloadHash);
}

function checkSignature({ settings: { magic } }: Store, record: ObjectRecord, bytes: Uint8Array | undefined): void {
  const header = { ...record.signedHeader(), signature: decodeSignature(bytes) };
  if (header.signature === undefined || needsChainToVerify(header)) return;
  try {
    if (header.signature.scheme !== 'N3' || magic !== undefined) verifyObjectSignature(header, magic);
  } catch (cause) {
    throw new DecodeError('its signature is wrong', { cause });
  }
}

/** What is wrong with a copy, if anything. */
export async function faultOf(store: Store, record: ObjectRecord, copy: Copy): Promise<NeoError | undefined> {
  let opened: OpenObject | undefined;
  try {
    opened = await openCopy(store, record, copy, Infinity);
    await scrub(opened);
    // No hash covers an object's own signature. A part's header holds that of the whole.
    if (copy.part === undefined) checkSignature(store, record, opened.head.signature);
    return undefined;
  } catch (error) {
    noteFailure(store, copy, error);
    return await failureAmong(store, record, [copy], error);
  } finally {
    await opened?.close();
  }
}
