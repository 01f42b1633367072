import { type Block, type BlockFormat, type BlockHeader, decodeBlock } from '../../core/block/block.js';
import { throwIfAborted } from '../../core/deadline.js';
import { DecodeError, InvalidInputError, NeoError, quote } from '../../core/errors.js';
import { requireWholeNumber } from '../../core/integer.js';
import { NeoFsClient } from '../../neofs/client/client.js';
import type { NeoFsClientOptions } from '../../neofs/client/context.js';
import { type ContainerId, type ObjectId, parseId } from '../../neofs/model/ids.js';
import { hasStatus } from '../../neofs/model/status.js';
import { type BlockRange, checkRange, missingBlock } from '../range.js';
import { invalidBlock, verifyBlock } from '../verify.js';
import { BlockContainer } from './block-container.js';
import { startJob } from './job.js';
import { type BlockLocation, locateByIndex, locateBySearch } from './locate.js';
import { type BlockContainerOptions, checkContainerOptions } from './options.js';
import { retrying } from './retry.js';
import { workAhead } from './work-ahead.js';

/** A queue of large blocks fills by size first. */
const MAX_QUEUED_BYTES = 64 * 1024 * 1024;
const LOCATORS = { search: locateBySearch, index: locateByIndex };

/** Options of `fetchBlocks`. */
export interface FetchBlocksOptions extends BlockRange, BlockContainerOptions, BlockFormat {
  /** The network that the container must hold. By default it is the container's `Magic` attribute. */
  readonly magic?: number | undefined;
  /** `search`, the default, finds blocks by their attribute. `index` reads index files as far as they go. */
  readonly mode?: 'search' | 'index' | undefined;
  /** How many blocks may be downloaded ahead of the reader: two batches by default, and at least one. */
  readonly queueSize?: number | undefined;
}

interface Download extends BlockLocation {
  /** Of the first of `ids`. A failure waits here, since another copy may serve. */
  readonly outcome: Uint8Array | NeoError;
}

async function download(container: BlockContainer, index: number, id: ObjectId): Promise<Uint8Array | NeoError> {
  try {
    return await container.download(index, id);
  } catch (cause) {
    if (hasStatus(cause, 'OBJECT_NOT_FOUND', 'OBJECT_REMOVED')) {
      return missingBlock(`The container ${container.id} has no block ${index}: its object ${id} is gone.`, { cause });
    }
    if (cause instanceof NeoError) return cause;
    throw cause;
  }
}

function decodeBlockAt(index: number, bytes: Uint8Array, format: BlockFormat): Block {
  let block: Block;
  try {
    block = decodeBlock(bytes, format);
  } catch (cause) {
    const hint = `Check that stateRootInHeader is ${format.stateRootInHeader === true} on this network.`;
    throw new DecodeError(
      `The object of block ${index} cannot be read as a block. ${(cause as NeoError).message} ${hint}`,
      {
        cause,
      },
    );
  }
  if (block.index !== index) throw invalidBlock(index, `its object holds block ${block.index}`);
  return block;
}

/** The first copy that `accept` passes, or else what was wrong with the first one. */
async function firstGenuine(
  container: BlockContainer,
  { index, ids, outcome }: Download,
  accept: (bytes: Uint8Array) => Block,
): Promise<Block> {
  const problems: unknown[] = [];
  for (const id of ids) {
    const copy = problems.length === 0 ? outcome : await download(container, index, id);
    try {
      if (copy instanceof NeoError) throw copy;
      return accept(copy);
    } catch (problem) {
      problems.push(problem);
    }
  }
  throw problems[0];
}

/**
 * Streams a chain's blocks out of a NeoFS container, in order, each checked against the one before it. It ends after
 * the container's last block. Given connection options instead of a client, it connects and disconnects by itself.
 *
 * @example
 * ```ts
 * for await (const block of fetchBlocks(fs, container, { from: 1000 })) console.log(block.index);
 * ```
 */
export function fetchBlocks(
  source: NeoFsClient | NeoFsClientOptions,
  container: ContainerId,
  options: FetchBlocksOptions = {},
): AsyncIterable<Block> {
  const id = parseId(container, 'The container ID');
  const { from, to, after } = checkRange(options);
  const settings = checkContainerOptions(options);
  const { batchSize, workers } = settings;
  const { mode = 'search', queueSize = 2 * batchSize } = options;
  requireWholeNumber(queueSize, 'queueSize, which cannot be below batchSize,', batchSize);
  if (options.magic !== undefined) requireWholeNumber(options.magic, 'magic', 0, 0xffff_ffff);
  if (!Object.hasOwn(LOCATORS, mode)) throw new InvalidInputError(`mode must be search or index, not ${quote(mode)}.`);

  async function* read(store: BlockContainer, signal: AbortSignal): AsyncGenerator<Block> {
    const magic = await store.network(options.magic);
    const downloadFirst = async (location: BlockLocation): Promise<Download> => ({
      ...location,
      outcome: await download(store, location.index, location.ids[0]!),
    });
    const verified = (found: Download, previous: BlockHeader | undefined): Promise<Block> =>
      firstGenuine(store, found, (bytes) => {
        const block = decodeBlockAt(found.index, bytes, options);
        verifyBlock(block, previous, magic);
        return block;
      });

    let previous = after;
    if (previous === undefined && from > 0) {
      const ids = (await store.findBlocks(from - 1, from - 1)).get(from - 1);
      previous = ids && (await verified(await downloadFirst({ index: from - 1, ids }), undefined));
    }
    const sizeOf = ({ outcome }: Download): number => (outcome instanceof NeoError ? 0 : outcome.length);
    const limits = { workers, queueSize, memory: { maxBytes: MAX_QUEUED_BYTES, sizeOf } };
    for await (const found of workAhead(
      LOCATORS[mode](store, { from, to, batchSize }),
      downloadFirst,
      limits,
      signal,
    )) {
      throwIfAborted(signal);
      const block = await verified(found, previous);
      previous = block;
      yield block;
    }
    throwIfAborted(signal);
  }

  return {
    async *[Symbol.asyncIterator]() {
      const { signal, stop } = startJob(options.signal, 'Fetching blocks');
      let fs: NeoFsClient | undefined;
      try {
        fs = 'objects' in source ? source : await NeoFsClient.connect({ ...source, signal });
        yield* read(new BlockContainer(fs, id, settings, retrying(settings, signal)), signal);
      } finally {
        stop();
        if (fs !== source) await fs?.close();
      }
    },
  };
}
