import type { Block } from '../../core/block/block.js';
import { throwIfAborted } from '../../core/deadline.js';
import { requireWholeNumber } from '../../core/integer.js';
import type { WaitOptions } from '../../core/wait.js';
import type { NeoFsClient } from '../../neofs/client/client.js';
import { type ContainerId, type ObjectId, parseId } from '../../neofs/model/ids.js';
import { checkRange, missingBlock } from '../range.js';
import { invalidBlock, verifyBlock } from '../verify.js';
import { BlockContainer } from './block-container.js';
import { startJob } from './job.js';
import { type BlockContainerOptions, checkContainerOptions } from './options.js';
import { retrying } from './retry.js';
import { workAhead } from './work-ahead.js';

/** Where `uploadBlocks` gets blocks. An `RpcClient` is one. */
export interface BlockProvider {
  getVersion(options?: WaitOptions): Promise<{ readonly protocol: { readonly network: number } }>;
  getBlockCount(options?: WaitOptions): Promise<number>;
  getBlock(index: number, options?: WaitOptions): Promise<Block>;
}

/** Options of `uploadBlocks`. */
export interface UploadBlocksOptions extends BlockContainerOptions {
  /** The index of the first block: 0 by default. */
  readonly from?: number | undefined;
  /** The index of the last block: by default the chain's height at the start. */
  readonly to?: number | undefined;
  /** Also writes an index file for each whole run of this many blocks. neo-go's public containers use 128,000. */
  readonly indexSize?: number | undefined;
  /** Told how many blocks of the range the container holds so far. */
  readonly onProgress?: ((progress: { readonly blocks: number; readonly total: number }) => void) | undefined;
}

/** What `uploadBlocks` added. */
export interface UploadedBlocks {
  /** The last block of the range. */
  readonly height: number;
  /** How many blocks were not there before. */
  readonly blocks: number;
  /** How many index files were not there before. */
  readonly indexFiles: number;
}

function* batches(first: number, last: number, size: number): Generator<[first: number, last: number]> {
  for (let start = first; start <= last; start += size) yield [start, Math.min(start + size - 1, last)];
}

/** Writes the file unless it exists, or the container lacks a block of its run. */
async function addIndexFile(store: BlockContainer, number: number, size: number, batchSize: number): Promise<boolean> {
  if ((await store.findIndexFile({ number, size })) !== undefined) return false;
  const ids: ObjectId[] = [];
  for (const [first, last] of batches(number * size, (number + 1) * size - 1, batchSize)) {
    const found = await store.findBlocks(first, last);
    if (found.size <= last - first) return false;
    for (let index = first; index <= last; index++) ids.push(found.get(index)![0]!);
  }
  await store.uploadIndexFile(number, ids);
  return true;
}

/**
 * Fills a container with a chain's blocks. It stores only those that the container lacks, so running it again resumes,
 * fills gaps and adds new blocks. The container needs the attribute `Magic` with the network's number.
 *
 * @example
 * ```ts
 * const { height } = await uploadBlocks(rpc, fs, container);
 * ```
 */
export async function uploadBlocks(
  chain: BlockProvider,
  fs: NeoFsClient,
  container: ContainerId,
  options: UploadBlocksOptions = {},
): Promise<UploadedBlocks> {
  const id = parseId(container, 'The container ID');
  const { from, to } = checkRange({ from: options.from, to: options.to });
  const settings = checkContainerOptions(options);
  const { indexSize, onProgress } = options;
  if (indexSize !== undefined) requireWholeNumber(indexSize, 'indexSize', 1, 1_000_000);
  const { signal, stop } = startJob(options.signal, 'Uploading blocks');
  try {
    const attempt = retrying(settings, signal);
    const store = new BlockContainer(fs, id, settings, attempt);
    const { protocol } = await attempt('Asking for the network', (signal) => chain.getVersion({ signal }));
    const magic = await store.network(protocol.network);
    const top = (await attempt('Asking for the height', (signal) => chain.getBlockCount({ signal }))) - 1;
    const height = to ?? top;
    if (height > top) throw missingBlock(`The chain has no block ${height}: its height is ${top}.`);

    const total = Math.max(height - from + 1, 0);
    let present = 0;
    let blocks = 0;
    let indexFiles = 0;
    async function* missing(): AsyncGenerator<number> {
      for (const [first, last] of batches(from, height, settings.batchSize)) {
        const found = await store.findBlocks(first, last);
        present += found.size;
        onProgress?.({ blocks: present + blocks, total });
        for (let index = first; index <= last; index++) if (!found.has(index)) yield index;
      }
    }
    const copy = async (index: number): Promise<number> => {
      const block = await attempt(`Asking for block ${index}`, (signal) => chain.getBlock(index, { signal }));
      if (block.index !== index) throw invalidBlock(index, `the node gave block ${block.index} for it`);
      verifyBlock(block, undefined, magic);
      await store.uploadBlock(block);
      return 1;
    };
    const limits = { workers: settings.workers, queueSize: 2 * settings.workers };
    for await (const count of workAhead(missing(), copy, limits, signal)) {
      blocks += count;
      onProgress?.({ blocks: present + blocks, total });
    }
    throwIfAborted(signal);

    if (indexSize !== undefined) {
      for (let number = Math.floor(from / indexSize); (number + 1) * indexSize - 1 <= height; number++) {
        if (await addIndexFile(store, number, indexSize, settings.batchSize)) indexFiles++;
      }
    }
    return { height, blocks, indexFiles };
  } finally {
    stop();
  }
}
