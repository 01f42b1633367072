import { decompress } from 'fzstd';
import { DecodeError, messageOf } from '../../core/errors.js';

const MAGIC = [0x28, 0xb5, 0x2f, 0xfd];
const MAX_BLOCK_SIZE = 128 * 1024;
const RUN_BLOCK = 1;
const COMPRESSED_BLOCK = 2;

/** Such an object is unpacked in memory. Nodes that wrote them held objects of at most 64 MiB. */
export const MAX_UNPACKED_SIZE = 128 * 1024 * 1024;

export function isCompressed(firstBytes: Uint8Array): boolean {
  return MAGIC.every((byte, index) => firstBytes[index] === byte);
}

function littleEndian(bytes: Uint8Array): number {
  return bytes.reduceRight((value, byte) => value * 256 + byte, 0);
}

/** The decoder allocates what a frame claims, so the claims (RFC 8878, section 3.1.1) are checked first. */
function checkFrame(frame: Uint8Array): void {
  const descriptor = frame[4] ?? 0;
  const singleSegment = (descriptor >> 5) & 1;
  const sizeStart = 6 - singleSegment + [0, 1, 2, 4][descriptor & 3]!;
  let position = sizeStart + [singleSegment, 2, 4, 8][descriptor >> 6]!;
  const declared = littleEndian(frame.subarray(sizeStart, position));
  const window = singleSegment ? 0 : 2 ** (10 + ((frame[5] ?? 0) >> 3));

  let possible = 0;
  for (let last = 0; !last && position <= frame.length;) {
    const header = littleEndian(frame.subarray(position, position + 3));
    const [type, size] = [(header >> 1) & 3, header >> 3];
    last = header & 1;
    possible += type === COMPRESSED_BLOCK ? MAX_BLOCK_SIZE : size;
    position += 3 + (type === RUN_BLOCK ? 1 : size);
  }
  if (position + (descriptor & 4) !== frame.length || declared > possible) {
    throw new DecodeError('its compressed data is not one whole zstd frame');
  }
  if (Math.max(possible, window) > MAX_UNPACKED_SIZE) {
    throw new DecodeError(`its compressed data unpacks to more than ${MAX_UNPACKED_SIZE} bytes`);
  }
}

export function unpack(frame: Uint8Array): Uint8Array {
  checkFrame(frame);
  try {
    return decompress(frame);
  } catch (cause) {
    throw new DecodeError(`its compressed data cannot be unpacked (${messageOf(cause)})`, { cause });
  }
}
