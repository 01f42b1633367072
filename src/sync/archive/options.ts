import { InvalidInputError, quote } from '../../core/errors.js';
import { requireWholeNumber } from '../../core/integer.js';
import { toAttributeMap } from '../../neofs/model/attributes.js';

/** What `fetchBlocks` and `uploadBlocks` share. */
export interface BlockContainerOptions {
  /** The attribute that holds a block's index: `Block` by default. */
  readonly blockAttribute?: string | undefined;
  /** The attribute that holds an index file's number: `Index` by default. */
  readonly indexAttribute?: string | undefined;
  /** How many blocks travel at once: 32 by default. */
  readonly workers?: number | undefined;
  /** How many object IDs are looked up at a time: 500 by default. */
  readonly batchSize?: number | undefined;
  /** How often a failed request is tried again: 4 times by default. */
  readonly retries?: number | undefined;
  /** The milliseconds that each request may take: a minute by default. */
  readonly timeout?: number | undefined;
  readonly signal?: AbortSignal | undefined;
}

export type ContainerSettings = {
  readonly [Name in Exclude<keyof BlockContainerOptions, 'signal'>]-?: NonNullable<BlockContainerOptions[Name]>;
};

export function checkContainerOptions(options: BlockContainerOptions): ContainerSettings {
  const { blockAttribute = 'Block', indexAttribute = 'Index', timeout = 60_000 } = options;
  toAttributeMap([blockAttribute, indexAttribute].map((name) => [name, '0'] as const));
  if (typeof timeout !== 'number' || !(timeout > 0)) {
    throw new InvalidInputError(`timeout must be a positive number of milliseconds, not ${quote(timeout)}.`);
  }
  return {
    blockAttribute,
    indexAttribute,
    timeout,
    workers: requireWholeNumber(options.workers ?? 32, 'workers', 1, 10_000),
    batchSize: requireWholeNumber(options.batchSize ?? 500, 'batchSize', 1, 1_000_000),
    retries: requireWholeNumber(options.retries ?? 4, 'retries', 0, 1000),
  };
}
