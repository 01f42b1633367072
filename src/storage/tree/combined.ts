import type { OpenFile } from '../files/file-system.js';

// A combined file is a run of records: `7f 00`, the object's ID, its length in four big-endian bytes, the object.

const MAGIC = 0x7f;
const RECORD_VERSION = 0;
const SCAN_WINDOW = 4096;
export const RECORD_PREFIX_LENGTH = 38;

export interface CombinedRecord {
  readonly id: Uint8Array;
  /** Where the object starts. */
  readonly offset: number;
  readonly size: number;
}

export function isCombined(firstBytes: Uint8Array): boolean {
  return firstBytes[0] === MAGIC;
}

export function recordPrefix(id: Uint8Array, size: number): Uint8Array {
  const prefix = Buffer.allocUnsafe(RECORD_PREFIX_LENGTH);
  prefix[0] = MAGIC;
  prefix[1] = RECORD_VERSION;
  prefix.set(id, 2);
  prefix.writeUint32BE(size, 34);
  return prefix;
}

/** The records up to the first that is malformed. The last may be cut short: its reader finds that out. */
export async function* recordsOf(
  file: Pick<OpenFile, 'read'>,
  windowSize = SCAN_WINDOW,
): AsyncIterable<CombinedRecord> {
  let window: Uint8Array = new Uint8Array(0);
  let windowStart = 0;
  for (let position = 0; ;) {
    if (position + RECORD_PREFIX_LENGTH > windowStart + window.length) {
      windowStart = position;
      window = await file.read(position, windowSize);
    }
    const prefix = window.subarray(position - windowStart, position - windowStart + RECORD_PREFIX_LENGTH);
    if (prefix.length < RECORD_PREFIX_LENGTH || prefix[0] !== MAGIC || prefix[1] !== RECORD_VERSION) return;
    const size = new DataView(prefix.buffer, prefix.byteOffset).getUint32(34);
    yield { id: prefix.subarray(2, 34), offset: position + RECORD_PREFIX_LENGTH, size };
    position += RECORD_PREFIX_LENGTH + size;
  }
}
