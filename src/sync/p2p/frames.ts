import { NO_BYTES } from '../../core/bytes.js';
import { BinaryReader } from '../../core/codec/reader.js';
import { BinaryWriter } from '../../core/codec/writer.js';
import { decompressPayload } from './lz4.js';

/** The protocol's limit, both before and after decompression. */
export const MAX_PAYLOAD_BYTES = 0x200_0000;
const COMPRESSED = 1;
const SHORTEST_HEADER = 3;

export interface Frame {
  readonly command: number;
  readonly payload: Uint8Array;
}

export function encodeFrame(command: number, payload: Uint8Array = NO_BYTES): Uint8Array {
  return new BinaryWriter().uint8(0).uint8(command).varBytes(payload).finish();
}

const headerSize = (lengthPrefix: number): number =>
  SHORTEST_HEADER + (lengthPrefix < 0xfd ? 0 : 2 << (lengthPrefix - 0xfd));

/** Cuts a byte stream into frames. Memory follows the bytes that have arrived, not the length that a frame declares. */
export class FrameReader {
  #buffer: Uint8Array = NO_BYTES;
  #start = 0;
  #end = 0;

  /** The frames that `chunk` completes. */
  *push(chunk: Uint8Array): Generator<Frame> {
    this.#append(chunk);
    for (let frame = this.#next(); frame !== undefined; frame = this.#next()) yield frame;
    if (this.#start === this.#end) {
      this.#buffer = NO_BYTES;
      this.#start = 0;
      this.#end = 0;
    }
  }

  #append(chunk: Uint8Array): void {
    if (this.#end + chunk.length > this.#buffer.length) {
      const unread = this.#buffer.subarray(this.#start, this.#end);
      this.#buffer = new Uint8Array(unread.length * 2 + chunk.length);
      this.#buffer.set(unread);
      this.#start = 0;
      this.#end = unread.length;
    }
    this.#buffer.set(chunk, this.#end);
    this.#end += chunk.length;
  }

  #next(): Frame | undefined {
    const unread = this.#buffer.subarray(this.#start, this.#end);
    if (unread.length < SHORTEST_HEADER || unread.length < headerSize(unread[2]!)) return undefined;
    const reader = new BinaryReader(unread, 'frame');
    const flags = reader.uint8();
    const command = reader.uint8();
    const length = reader.varInt(MAX_PAYLOAD_BYTES, 'a payload length');
    if (length > reader.remaining) return undefined;
    const payload = unread.subarray(reader.offset, reader.offset + length);
    this.#start += reader.offset + length;
    return {
      command,
      payload: flags & COMPRESSED && length > 0 ? decompressPayload(payload, MAX_PAYLOAD_BYTES) : payload,
    };
  }
}
