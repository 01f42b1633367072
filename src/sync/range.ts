import { type BlockHeader, encodeBlockHeader } from '../core/block/block.js';
import { InvalidInputError, NeoError } from '../core/errors.js';
import { requireWholeNumber } from '../core/integer.js';

export const MAX_BLOCK_INDEX = 0xffff_ffff;

/** Which blocks to read. */
export interface BlockRange {
  /** The index of the first one. By default it is the one that follows `after`, or else 0. */
  readonly from?: number | undefined;
  /** The index of the last one. By default it is the last one that the source has. */
  readonly to?: number | undefined;
  /**
   * A header or block that you trust: everything read is proven to descend from it. Without it, the source is trusted
   * for the starting point.
   */
  readonly after?: BlockHeader | undefined;
}

export interface CheckedRange extends BlockRange {
  readonly from: number;
}

export function checkRange({ from, to, after }: BlockRange): CheckedRange {
  if (after !== undefined) encodeBlockHeader(after);
  const next = after === undefined ? 0 : after.index + 1;
  const first = requireWholeNumber(from ?? next, 'from', 0, MAX_BLOCK_INDEX);
  if (after !== undefined && first !== next) {
    throw new InvalidInputError(`from is ${first}, but the block that follows \`after\` is ${next}. Pass only one.`);
  }
  // One below the first is the empty range that a reader who is up to date asks for.
  if (to !== undefined) requireWholeNumber(to, 'to', Math.max(first - 1, 0), MAX_BLOCK_INDEX);
  return { from: first, to, after };
}

export function missingBlock(message: string, options?: ErrorOptions): NeoError {
  return new NeoError('MISSING_BLOCK', message, options);
}
