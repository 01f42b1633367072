import { InvalidInputError, VerificationError } from '../../core/errors.js';
import { toBigInt } from '../../core/integer.js';
import { holdingBack } from './byte-source.js';
import { NeoFsError } from './status.js';

/** A run of payload bytes. */
export interface ByteRange {
  /** 0 unless given. */
  readonly offset?: number | bigint | undefined;
  /** To the end of the payload unless given. 0 means no bytes. */
  readonly length?: number | bigint | undefined;
}

/** A range that lies inside its payload. */
export interface Span {
  readonly offset: number;
  readonly length: number;
}

export function toPosition(value: number | bigint, what: string): bigint {
  const position = toBigInt(value, what);
  if (position < 0n) throw new InvalidInputError(`${what} must not be negative, but it is ${position}.`);
  return position;
}

/** Fits a range to a payload of `size` bytes. As on a node, one that reaches past the end is refused, not cut. */
export function resolveRange(range: ByteRange, size: number): Span {
  const offset = toPosition(range.offset ?? 0, "A range's offset");
  const length = range.length === undefined ? undefined : toPosition(range.length, "A range's length");
  if (offset + (length ?? 0n) > size) {
    const asked = length === undefined ? `offset ${offset}` : `${length} bytes at offset ${offset}`;
    throw new NeoFsError('OUT_OF_RANGE', `${asked} asked of a payload of ${size} bytes`);
  }
  return { offset: Number(offset), length: length === undefined ? size - Number(offset) : Number(length) };
}

/** Passes on the bytes of a span, and refuses more or fewer. The last chunk waits until no more can follow. */
export async function* exactly(
  chunks: AsyncIterable<Uint8Array>,
  { offset, length }: Span,
  what: string,
): AsyncGenerator<Uint8Array, void> {
  let received = 0;
  let last: Uint8Array | undefined;
  for await (const chunk of chunks) {
    received += chunk.length;
    if (received > length) break;
    if (received < length) yield chunk;
    else last ??= yield* holdingBack(chunk);
  }
  if (received !== length) {
    const amount = received > length ? 'more' : `only ${received}`;
    throw new VerificationError(`${length} bytes at offset ${offset} of ${what} were asked for, but ${amount} came.`, {
      code: 'RANGE_MISMATCH',
    });
  }
  if (last !== undefined) yield last;
}
