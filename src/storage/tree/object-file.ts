import { DecodeError } from '../../core/errors.js';
import type { OpenFile } from '../files/file-system.js';
import { isCombined, recordsOf } from './combined.js';
import { MAX_HEAD_LENGTH, type ParsedHead, leadingId, parseHead } from './object-layout.js';
import { MAX_UNPACKED_SIZE, isCompressed, unpack } from './zstd.js';

const USUAL_HEAD_LENGTH = 1024;

type Readable = Pick<OpenFile, 'read'>;

/** Where in its file an object is. */
export interface Extent {
  readonly offset: number;
  /** As stored, so compressed where the object is. */
  readonly size: number;
}

/** An object in a file that is open. */
export interface ObjectReader {
  readonly head: ParsedHead;
  readonly extent: Extent;
  /** Exactly these bytes of the payload. */
  readonly readPayload: (position: number, length: number) => Promise<Uint8Array>;
}

export function inMemory(bytes: Uint8Array): Readable {
  return { read: async (position, length) => bytes.subarray(position, position + length) };
}

async function readExactly(file: Readable, position: number, length: number): Promise<Uint8Array> {
  const bytes = await file.read(position, length);
  if (bytes.length < length) throw new DecodeError('its file ends too early');
  return bytes;
}

/** `first` is what has been read of the object already. */
async function readerOf(file: Readable, { offset, size }: Extent, first: Uint8Array): Promise<ObjectReader> {
  let parsed = parseHead(first, size);
  while (typeof parsed === 'number') {
    first = await readExactly(file, offset, parsed);
    parsed = parseHead(first, size);
  }
  const head = parsed;
  return {
    head,
    extent: { offset, size },
    async readPayload(position, length) {
      const start = head.length + position;
      if (start + length <= first.length) return first.subarray(start, start + length);
      return readExactly(file, offset + start, length);
    },
  };
}

/** The object at `extent`, plain or compressed. */
export async function readObjectAt(file: Readable, extent: Extent): Promise<ObjectReader> {
  const first = await readExactly(file, extent.offset, Math.min(extent.size, USUAL_HEAD_LENGTH));
  if (!isCompressed(first)) return readerOf(file, extent, first);
  if (extent.size > MAX_UNPACKED_SIZE) throw new DecodeError(`it is compressed, and over ${MAX_UNPACKED_SIZE} bytes`);
  const bytes = unpack(await readExactly(file, extent.offset, extent.size));
  return { ...(await readerOf(inMemory(bytes), { offset: 0, size: bytes.length }, bytes)), extent };
}

/**
 * The object that the index remembers at `extent`, in one read, which takes a small payload along when it is
 * `wanted`. Nothing if the file has been rewritten since, or is compressed.
 */
export async function readRemembered(
  file: Readable,
  extent: Extent,
  wanted: number,
  isWanted: (id: Uint8Array) => boolean,
): Promise<ObjectReader | undefined> {
  const length = extent.size <= MAX_HEAD_LENGTH && wanted * 2 >= extent.size ? extent.size : USUAL_HEAD_LENGTH;
  const first = await file.read(extent.offset, Math.min(extent.size, length));
  const id = leadingId(first);
  if (id === undefined || !isWanted(id)) return undefined;
  try {
    return await readerOf(file, extent, first);
  } catch (error) {
    if (error instanceof DecodeError) return undefined;
    throw error;
  }
}

/** Looks for an object in a plain, combined or compressed file of `size` bytes. */
export async function findObject(
  file: Readable,
  size: number,
  isWanted: (id: Uint8Array) => boolean,
): Promise<ObjectReader> {
  let extent: Extent | undefined = { offset: 0, size };
  if (isCombined(await file.read(0, 1))) {
    extent = undefined;
    for await (const record of recordsOf(file)) {
      if (!isWanted(record.id)) continue;
      extent = record;
      break;
    }
  }
  if (extent === undefined) throw new DecodeError('its combined file does not hold it');
  if (extent.offset + extent.size > size) throw new DecodeError('its file ends too early');
  const reader = await readObjectAt(file, extent);
  if (!isWanted(reader.head.id)) throw new DecodeError('its file holds another object');
  return reader;
}
