import { BinaryReader } from '../../core/codec/reader.js';

const MIN_MATCH = 4;
const LENGTH_CONTINUES = 15;

function readLength(reader: BinaryReader, nibble: number): number {
  if (nibble < LENGTH_CONTINUES) return nibble;
  let length = nibble;
  let byte: number;
  do {
    byte = reader.uint8();
    length += byte;
  } while (byte === 0xff);
  return length;
}

/** A match may overlap its own output, which repeats the overlap. Each copy doubles what there is to repeat. */
function copyMatch(output: Uint8Array, position: number, distance: number, length: number): void {
  const source = position - distance;
  for (const end = position + length; position < end;) {
    const count = Math.min(position - source, end - position);
    output.copyWithin(position, source, source + count);
    position += count;
  }
}

/** With no `output` it only checks the block. */
function expand(block: Uint8Array, size: number, output?: Uint8Array): void {
  const reader = new BinaryReader(block, 'LZ4 block');
  let position = 0;
  while (reader.remaining > 0) {
    const token = reader.uint8();
    const literals = readLength(reader, token >> 4);
    if (literals > reader.remaining) throw reader.malformed(`it is truncated inside ${literals} literal bytes`);
    output?.set(block.subarray(reader.offset, reader.offset + literals), position);
    reader.offset += literals;
    position += literals;
    if (reader.remaining === 0) break;
    const distance = reader.uint16();
    if (distance === 0 || distance > position) {
      throw reader.malformed(`a match reaches ${distance} bytes back, where ${position} are written`);
    }
    const length = readLength(reader, token & 0xf) + MIN_MATCH;
    if (output !== undefined) copyMatch(output, position, distance, length);
    position += length;
  }
  if (position !== size) throw reader.malformed(`it expands to ${position} bytes, not the ${size} that it declares`);
}

/** Reads a compressed payload: its full size, then one LZ4 block. Nothing is allocated until all of it is checked. */
export function decompressPayload(payload: Uint8Array, maxSize: number): Uint8Array {
  const reader = new BinaryReader(payload, 'LZ4 block');
  const size = reader.uint32();
  if (size > maxSize) throw reader.malformed(`it declares ${size} bytes, above the limit of ${maxSize}`);
  const block = payload.subarray(reader.offset);
  expand(block, size);
  const output = new Uint8Array(size);
  expand(block, size, output);
  return output;
}
