import { NO_BYTES, hexByteAt } from '../bytes.js';
import { InvalidInputError } from '../errors.js';

// Allocating a buffer costs more than writing a transaction into it, so one is handed from writer to writer.
const SPARE_BYTES = 640;
let spare: Uint8Array | undefined;

// Splits a bigint without making new ones.
const halves = /* @__PURE__ */ new DataView(/* @__PURE__ */ new ArrayBuffer(8));

/** Writes Neo's little-endian binary format. It trusts its arguments: codecs check them. */
export class BinaryWriter {
  #bytes: Uint8Array = spare ?? new Uint8Array(SPARE_BYTES);
  readonly #subject: string;
  length = 0;

  /** `subject` names what is written in errors, as in "transaction". */
  constructor(subject = 'value') {
    this.#subject = subject;
    spare = undefined;
  }

  invalid(problem: string): InvalidInputError {
    return new InvalidInputError(`Invalid ${this.#subject}: ${problem}.`);
  }

  #reserve(length: number): number {
    const end = this.length + length;
    if (end > this.#bytes.length) {
      const grown = new Uint8Array(Math.max(end, this.#bytes.length * 2));
      grown.set(this.#bytes);
      this.#bytes = grown;
    }
    this.length = end;
    return end - length;
  }

  uint8(value: number): this {
    const start = this.#reserve(1);
    this.#bytes[start] = value;
    return this;
  }

  uint16(value: number): this {
    return this.uint8(value).uint8(value >>> 8);
  }

  uint32(value: number): this {
    const start = this.#reserve(4);
    const bytes = this.#bytes;
    bytes[start] = value;
    bytes[start + 1] = value >>> 8;
    bytes[start + 2] = value >>> 16;
    bytes[start + 3] = value >>> 24;
    return this;
  }

  uint64(value: bigint): this {
    halves.setBigUint64(0, value, true);
    return this.uint32(halves.getUint32(0, true)).uint32(halves.getUint32(4, true));
  }

  varInt(value: number): this {
    if (value < 0xfd) return this.uint8(value);
    if (value <= 0xffff) return this.uint8(0xfd).uint16(value);
    return value <= 0xffff_ffff ? this.uint8(0xfe).uint32(value) : this.uint8(0xff).uint64(BigInt(value));
  }

  bytes(bytes: Uint8Array): this {
    const start = this.#reserve(bytes.length);
    this.#bytes.set(bytes, start);
    return this;
  }

  varBytes(bytes: Uint8Array): this {
    return this.varInt(bytes.length).bytes(bytes);
  }

  /** A `0x` hash, turned to wire order. */
  hash(hash: string): this {
    const length = (hash.length - 2) >> 1;
    const start = this.#reserve(length);
    const bytes = this.#bytes;
    for (let index = 0; index < length; index++) bytes[start + index] = hexByteAt(hash, 2 * (length - index));
    return this;
  }

  toBytes(): Uint8Array {
    return this.#bytes.slice(0, this.length);
  }

  /** Gives what was written, and leaves the writer empty. */
  finish(): Uint8Array {
    return this.#emptied(this.toBytes());
  }

  /** Lends what was written to `use`, which must not keep it, and leaves the writer empty. */
  drain<Result>(use: (written: Uint8Array) => Result): Result {
    return this.#emptied(use(this.#bytes.subarray(0, this.length)));
  }

  #emptied<Result>(result: Result): Result {
    if (this.#bytes.length === SPARE_BYTES) spare = this.#bytes;
    this.#bytes = NO_BYTES;
    this.length = 0;
    return result;
  }
}

export function varIntSize(value: number): number {
  if (value < 0xfd) return 1;
  if (value <= 0xffff) return 3;
  return value <= 0xffff_ffff ? 5 : 9;
}
