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
  /** In place of `offset` and `length`: the last so many bytes, or the whole payload if it is shorter. */
  readonly suffix?: number | bigint | undefined;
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

function resolveSuffix({ offset, length }: ByteRange, suffix: bigint, size: number): Span {
  if (offset !== undefined || length !== undefined) {
    throw new InvalidInputError('A range must have either a suffix, or an offset and a length, but it has both.');
  }
  const count = suffix < size ? Number(suffix) : size;
  return { offset: size - count, length: count };
}

/** Fits a range to a payload of `size` bytes. As on a node, one that reaches past the end is refused, not cut. */
export function resolveRange(range: ByteRange, size: number): Span {
  if (range.suffix !== undefined) return resolveSuffix(range, toPosition(range.suffix, "A range's suffix"), size);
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
