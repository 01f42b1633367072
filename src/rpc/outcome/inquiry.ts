import { DecodeError } from '../../core/errors.js';
import type { Hash256 } from '../../core/hash.js';
import { type Transaction, hashTransaction } from '../../core/transaction/transaction.js';
import { ExecutionError, TransactionError, ignoreTrouble, ignoreUnknown } from '../errors.js';
import { isTransient } from '../transport/verdict.js';
import { isNotOffered } from './ask-around.js';
import type { ChainReader } from './chain-reader.js';
import { type LedgerView, type Mined, earliestBlock, viewLedger } from './ledger-view.js';
import { rivalsInPool } from './pool.js';
import { RivalSearch, attemptsWith, conflictsOf, isRival, remember } from './replacements.js';
import { WindowReading } from './window-reading.js';

/** What is known of a transaction whose outcome is wanted. */
export interface Pending {
  readonly hash: Hash256;
  readonly transaction?: Transaction | undefined;
  readonly validUntilBlock?: number | undefined;
  /** A height that the chain had before the transaction was made. */
  readonly madeAfter?: number | undefined;
  /** A notary request's fallbacks: one of them in a block is an outcome too. */
  readonly fallbacks?: readonly Hash256[];
}

/** Where a transaction stands. `blind` means that the nodes that answered lack the blocks that would tell. */
export type Standing =
  | { readonly kind: 'mined'; readonly mined: Mined }
  | { readonly kind: 'never'; readonly error: TransactionError }
  | { readonly kind: 'open'; readonly height: number }
  | { readonly kind: 'blind' };

/** Asks about one transaction, as often as needed. It says "never" only on the word of a node that is able to know. */
export class Inquiry {
  readonly hash: Hash256;
  #transaction: Transaction | undefined;
  #search: RivalSearch | undefined;
  #reading: WindowReading | undefined;
  #hasReadPool = false;

  constructor(
    private readonly rpc: ChainReader,
    private readonly pending: Pending,
  ) {
    this.hash = pending.hash;
    this.#transaction = pending.transaction;
  }

  get validUntilBlock(): number | undefined {
    // The transaction's own word comes first: a caller's number that is too low would prove an expiry that is none.
    return this.#transaction?.validUntilBlock ?? this.pending.validUntilBlock;
  }

  /** The lowest block that has been read one by one, which falls while that way to a proof is getting on. */
  get readDownTo(): number | undefined {
    return this.#reading?.next;
  }

  /** Whether this process has sent something in its place. */
  get isSuperseded(): boolean {
    return this.#successors.length > 0;
  }

  get #attempts(): Transaction[] {
    return [...(attemptsWith(this.hash)?.values() ?? [])];
  }

  get #successors(): Hash256[] {
    return this.#attempts.filter((attempt) => conflictsOf(attempt).includes(this.hash)).map(hashTransaction);
  }

  /** The transaction, and those that shut it out once they are mined. */
  get #decisive(): Hash256[] {
    const named = this.#transaction === undefined ? [] : conflictsOf(this.#transaction);
    return [this.hash, ...(this.pending.fallbacks ?? []), ...named, ...this.#successors];
  }

  /** Those, and then other replacements of the same original, beside which it could still be mined. */
  get #hashes(): Hash256[] {
    return [...new Set([...this.#decisive, ...(attemptsWith(this.hash)?.keys() ?? [])])];
  }

  /** The cheapest question. A node that has the block answers it at any age, but its silence proves nothing. */
  async findMined(signal: AbortSignal | undefined, hashes = [this.hash]): Promise<Mined | undefined> {
    for (const hash of hashes) {
      const blockIndex = await this.rpc.getTransactionHeight(hash, { signal }).catch(ignoreUnknown);
      if (blockIndex !== undefined) return { hash, blockIndex };
    }
    return undefined;
  }

  /** Whether a node has the transaction, in its pool or in a block. */
  async isHeld(signal: AbortSignal | undefined): Promise<boolean> {
    const held = await this.rpc.getRawTransaction(this.hash, { signal }).catch(ignoreUnknown);
    this.#transaction ??= held;
    return held !== undefined;
  }

  /** `knownHeight` is the highest that any node has told. */
  async standing(signal: AbortSignal | undefined, knownHeight = 0): Promise<Standing> {
    if (this.#transaction === undefined) await this.isHeld(signal);
    // An expired transaction is not done with while its replacement can still be mined.
    const lastBlock = Math.max(this.validUntilBlock ?? Infinity, ...this.#attempts.map((it) => it.validUntilBlock));
    const view = await this.#view(signal);
    const mined = view?.mined ?? (view?.seesAll ? undefined : await this.findMined(signal, this.#hashes));
    if (mined !== undefined && this.#decisive.includes(mined.hash)) return this.#standingAfter(mined);
    const height = view?.height ?? knownHeight;
    if (height < lastBlock) return { kind: 'open', height };
    if (this.#transaction !== undefined && !this.#hasReadPool) {
      await this.#learnFromPool(this.#transaction, signal);
      // The ledger is asked anew, for what has left the pool since the last look.
      return this.standing(signal, knownHeight);
    }
    const horizon = Math.min(height, lastBlock + (await this.#overtime(signal)));
    if (!view?.seesAll) return this.#readWindow(horizon, signal);
    if (mined !== undefined) return this.#replacedBy(mined.hash);
    const rival = await this.#findRival(horizon, signal);
    return rival === undefined ? this.#expired() : this.#replacedBy(hashTransaction(rival));
  }

  /** Looks in the blocks up to `height` for a transaction that has shut this one out, whoever sent it. */
  async findReplacement(height: number, signal: AbortSignal | undefined): Promise<TransactionError | undefined> {
    const rival = await this.#findRival(height, signal);
    if (rival === undefined || !conflictsOf(rival).includes(this.hash)) return undefined;
    return this.#replacedBy(hashTransaction(rival)).error;
  }

  /** Another process may have sent a replacement that outlives this transaction. Some gateways hide the pool. */
  async #learnFromPool(transaction: Transaction, signal: AbortSignal | undefined): Promise<void> {
    for (const rival of (await rivalsInPool(this.rpc, transaction, signal).catch(ignoreTrouble)) ?? []) {
      remember(remember(attemptsWith(this.hash) ?? new Map<Hash256, Transaction>(), transaction), rival);
    }
    this.#hasReadPool = true;
  }

  /** How many blocks after the last one are searched for such a replacement. One that was made in time lies in them. */
  async #overtime(signal: AbortSignal | undefined): Promise<number> {
    if (this.#transaction === undefined) return 0;
    return (await this.rpc.getCachedVersion({ signal })).protocol.maxValidUntilBlockIncrement;
  }

  async #oldestBlock(signal: AbortSignal | undefined): Promise<number> {
    const { protocol } = await this.rpc.getCachedVersion({ signal });
    return this.pending.madeAfter ?? earliestBlock(this.validUntilBlock ?? 0, protocol);
  }

  async #readWindow(lastBlock: number, signal: AbortSignal | undefined): Promise<Standing> {
    const hashes = this.#hashes;
    const isWanted = (other: Transaction): boolean =>
      hashes.includes(hashTransaction(other)) || (this.#transaction !== undefined && isRival(other, this.#transaction));
    this.#reading ??= new WindowReading(this.rpc, await this.#oldestBlock(signal), lastBlock, isWanted);
    const reading = this.#reading;
    await reading.advance(signal);
    const sighting =
      reading.sightings.find((it) => hashTransaction(it.transaction) === this.hash) ?? reading.sightings[0];
    const mined = sighting && { hash: hashTransaction(sighting.transaction), blockIndex: sighting.blockIndex };
    if (mined?.hash === this.hash) return { kind: 'mined', mined };
    if (!reading.isComplete) return { kind: 'blind' };
    return mined === undefined ? this.#expired() : this.#standingAfter(mined);
  }

  /** `undefined` from a node that does not run the script. */
  async #view(signal: AbortSignal | undefined): Promise<LedgerView | undefined> {
    const oldest = await this.#oldestBlock(signal);
    try {
      return await viewLedger(this.rpc, this.#hashes, oldest, signal);
    } catch (error) {
      const isUnusable = error instanceof ExecutionError || (error instanceof DecodeError && !isTransient(error));
      if (isUnusable || isNotOffered(error)) return undefined;
      throw error;
    }
  }

  async #findRival(height: number, signal: AbortSignal | undefined): Promise<Transaction | undefined> {
    if (this.#transaction === undefined) return undefined;
    const { protocol } = await this.rpc.getCachedVersion({ signal });
    const windowStart = this.#transaction.validUntilBlock - protocol.maxValidUntilBlockIncrement;
    this.#search ??= new RivalSearch(
      this.rpc,
      this.#transaction,
      (this.pending.madeAfter ?? Math.max(0, windowStart)) + 1,
    );
    return this.#search.upTo(height, signal);
  }

  #standingAfter(mined: Mined): Standing {
    const isOwn = mined.hash === this.hash || this.pending.fallbacks?.includes(mined.hash);
    return isOwn ? { kind: 'mined', mined } : this.#replacedBy(mined.hash);
  }

  #expired(): Standing {
    const { hash, validUntilBlock } = this;
    const message = `Transaction ${hash} expired: it was not mined by block ${validUntilBlock}, and never will be.`;
    return { kind: 'never', error: new TransactionError('TRANSACTION_EXPIRED', message, hash, validUntilBlock) };
  }

  #replacedBy(replacedBy: Hash256): Standing & { kind: 'never' } {
    const message = `Transaction ${this.hash} will never be mined: ${replacedBy}, which conflicts with it, was.`;
    const error = new TransactionError('TRANSACTION_REPLACED', message, this.hash, this.validUntilBlock);
    return { kind: 'never', error: Object.assign(error, { replacedBy }) };
  }
}
