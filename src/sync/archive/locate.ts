import type { ObjectId } from '../../neofs/model/ids.js';
import { MAX_BLOCK_INDEX, missingBlock } from '../range.js';
import type { BlockContainer } from './block-container.js';

/** The objects that claim to hold one block. */
export interface BlockLocation {
  readonly index: number;
  readonly ids: readonly ObjectId[];
}

export interface Span {
  readonly from: number;
  /** With none, as far as the container goes. */
  readonly to: number | undefined;
  readonly batchSize: number;
}

/** Finds each block by its attribute. */
export async function* locateBySearch(
  container: BlockContainer,
  { from, to, batchSize }: Span,
): AsyncGenerator<BlockLocation> {
  const end = to ?? MAX_BLOCK_INDEX;
  let index = from;
  while (index <= end) {
    const first = index;
    const last = Math.min(first + batchSize - 1, end);
    const found = await container.findBlocks(first, last);
    while (found.has(index)) {
      yield { index, ids: found.get(index)! };
      index++;
    }
    if (index > last) continue;
    const next = await container.nextBlock(index);
    // An uploader may have added it since the first search.
    if (next === index && index > first) continue;
    if (next === undefined && to === undefined) return;
    const rest = next === undefined ? 'nor any later one' : `though it has block ${next}`;
    throw missingBlock(`The container ${container.id} has no block ${index}, ${rest}.`);
  }
}

/** Reads IDs from index files. Only whole files exist, so the blocks after the last one are found by search. */
export async function* locateByIndex(container: BlockContainer, span: Span): AsyncGenerator<BlockLocation> {
  const end = span.to ?? MAX_BLOCK_INDEX;
  const size = (await container.findIndexFile())?.size;
  let index = span.from;
  while (size !== undefined && index <= end) {
    const file = await container.findIndexFile({ number: Math.floor(index / size), size });
    if (file === undefined) break;
    await container.checkIndexFile(file);
    const last = Math.min((file.number + 1) * size - 1, end);
    while (index <= last) {
      for (const id of await container.readIndexFile(file, index, Math.min(index + span.batchSize - 1, last))) {
        if (id === undefined) throw missingBlock(`Index file ${file.number} has no ID for block ${index}.`);
        yield { index, ids: [id] };
        index++;
      }
    }
  }
  yield* locateBySearch(container, { ...span, from: index });
}
