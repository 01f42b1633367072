import { InvalidInputError, quote } from '../../core/errors.js';

/**
 * A position is a block's height, a stage, and an index among all the events of that stage, each of a fixed width, so
 * that positions sort as text. Users store them, so the format never changes. The stages are counted apart because
 * every node agrees on what transactions raise, whatever it raises around them.
 */
const POSITION = /^(\d{10})-([0-3])-\d{8}$/;

/** The stages are 0 before a block's transactions, 1 in them, and 2 after them. */
const END_OF_BLOCK = 3;

export const positionOf = (blockIndex: number, stage: number, index: number): string =>
  `${String(blockIndex).padStart(10, '0')}-${stage}-${String(index).padStart(8, '0')}`;

/** The position after every event of a block. */
export const endOf = (blockIndex: number): string => positionOf(blockIndex, END_OF_BLOCK, 0);

/** The first block that can hold an event after a position. */
export function firstBlockAfter(position: string): number {
  const [, block, stage] = (typeof position === 'string' && POSITION.exec(position)) || [];
  if (block === undefined || Number(block) > 0xffff_ffff) {
    throw new InvalidInputError(`after must be the position of an event or of onProgress, not ${quote(position)}.`);
  }
  return Number(block) + (Number(stage) === END_OF_BLOCK ? 1 : 0);
}
