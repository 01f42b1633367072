import { backoff } from '../../core/backoff.js';
import { type Block, hashBlock } from '../../core/block/block.js';
import type { Hash256 } from '../../core/hash.js';
import type { Transaction } from '../../core/transaction/transaction.js';
import { sleep } from '../../core/wait.js';
import { ignoreUnknown } from '../errors.js';
import { QUICK_PAUSES } from './ask-around.js';
import type { ChainReader } from './chain-reader.js';

const BLOCKS_AT_ONCE = 8;
/** Each may reach another node. */
const TRIES_PER_BLOCK = 5;
/** Between stretches, the caller can try a shorter way to the answer. */
const BLOCKS_PER_STRETCH = 256;

/** A transaction that a block holds. */
export interface Sighting {
  readonly transaction: Transaction;
  readonly blockIndex: number;
}

/**
 * Reads every block that may hold a transaction, newest first, for when they are too old for a script to see. A block
 * is the same on every node that keeps it, so each may come from another. It goes on where it stopped.
 */
export class WindowReading {
  /** The transactions so far that `isWanted` accepts. */
  readonly sightings: Sighting[] = [];
  #expectedHash: Hash256 | undefined;
  readonly #fetched = new Map<number, Block>();

  constructor(
    private readonly rpc: ChainReader,
    private readonly oldest: number,
    /** The block to read next. */
    public next: number,
    private readonly isWanted: (transaction: Transaction) => boolean,
  ) {}

  get isComplete(): boolean {
    return this.next < this.oldest;
  }

  /** Reads one stretch, or up to a block that the node lacks. */
  async advance(signal: AbortSignal | undefined): Promise<void> {
    for (let read = 0; read < BLOCKS_PER_STRETCH && !this.isComplete; read++) {
      for (let tries = 0; tries < TRIES_PER_BLOCK && !this.#fetched.has(this.next); tries++) {
        if (tries > 0) await sleep(backoff(tries - 1, QUICK_PAUSES), signal);
        await this.#fetch(tries === 0 ? BLOCKS_AT_ONCE : 1, signal);
      }
      const block = this.#fetched.get(this.next);
      this.#fetched.delete(this.next);
      // A block that its successor does not name is another network's.
      if (block === undefined || (this.#expectedHash ?? hashBlock(block)) !== hashBlock(block)) break;
      for (const transaction of block.transactions.filter(this.isWanted)) {
        this.sightings.push({ transaction, blockIndex: this.next });
      }
      this.#expectedHash = block.previousHash;
      this.next--;
    }
  }

  async #fetch(count: number, signal: AbortSignal | undefined): Promise<void> {
    const heights = Array.from({ length: count }, (_, back) => this.next - back);
    const fetch = async (height: number): Promise<void> => {
      const block = await this.rpc.getBlock(height, { signal }).catch(ignoreUnknown);
      if (block?.index === height) this.#fetched.set(height, block);
    };
    await Promise.all(heights.filter((height) => height >= this.oldest && !this.#fetched.has(height)).map(fetch));
  }
}
