import { hashAt, plainBytes } from '../bytes.js';
import { DecodeError } from '../errors.js';

/** Reads Neo's little-endian binary format. Every length is checked before memory is spent on it. */
export class BinaryReader {
  readonly #bytes: Uint8Array;
  readonly #subject: string;
  offset = 0;

  /** `subject` names what is read in errors, as in "transaction". */
  constructor(bytes: Uint8Array, subject: string) {
    this.#bytes = plainBytes(bytes);
    this.#subject = subject;
  }

  get remaining(): number {
    return this.#bytes.length - this.offset;
  }

  malformed(problem: string): DecodeError {
    return new DecodeError(`Malformed ${this.#subject} at byte ${this.offset}: ${problem}.`);
  }

  #advance(length: number): number {
    if (length > this.remaining) {
      throw this.malformed(`it is truncated, with ${this.remaining} of the next ${length} bytes present`);
    }
    const start = this.offset;
    this.offset += length;
    return start;
  }

  uint8(): number {
    return this.#bytes[this.#advance(1)]!;
  }

  uint16(): number {
    const start = this.#advance(2);
    return this.#bytes[start]! | (this.#bytes[start + 1]! << 8);
  }

  uint32(): number {
    const start = this.#advance(4);
    const bytes = this.#bytes;
    return (bytes[start]! | (bytes[start + 1]! << 8) | (bytes[start + 2]! << 16) | (bytes[start + 3]! << 24)) >>> 0;
  }

  uint64(): bigint {
    const low = this.uint32();
    const high = this.uint32();
    return high === 0 ? BigInt(low) : (BigInt(high) << 32n) | BigInt(low);
  }

  /** A length or count. Only the shortest form is taken, so that a value has one encoding and one hash. */
  varInt(max: number, what = 'a length'): number {
    const prefix = this.uint8();
    const value = prefix < 0xfd ? prefix : this.#longVarInt(prefix, what);
    if (value > max) throw this.malformed(`${what} of ${value} is above the limit of ${max}`);
    return value;
  }

  #longVarInt(prefix: number, what: string): number {
    const atLeast = (smallest: number, value: number): number => {
      if (value < smallest) throw this.malformed(`${what} of ${value} is not in its shortest form`);
      return value;
    };
    if (prefix === 0xfd) return atLeast(0xfd, this.uint16());
    if (prefix === 0xfe) return atLeast(0x1_0000, this.uint32());
    return atLeast(0x1_0000_0000, Number(this.uint64()));
  }

  /** A copy, so that the result neither pins nor follows the input. */
  bytes(length: number): Uint8Array {
    return this.#bytes.slice(this.#advance(length), this.offset);
  }

  varBytes(max: number): Uint8Array {
    return this.bytes(this.varInt(max));
  }

  /** A hash, turned to display order. */
  hash(length: number): `0x${string}` {
    return hashAt(this.#bytes, this.#advance(length), length);
  }

  expectEnd(): void {
    if (this.remaining > 0) throw this.malformed(`${this.remaining} more bytes follow its end`);
  }
}
