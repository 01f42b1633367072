import { randomInt } from 'node:crypto';
import type { Block } from '../../core/block/block.js';
import type { Hash256 } from '../../core/hash.js';
import { RpcError } from '../../core/rpc/errors.js';
import type { NotaryRequest } from '../../core/transaction/notary-request.js';
import { type Transaction, hashTransaction } from '../../core/transaction/transaction.js';
import type { Inspector } from '../debug/inspector.js';
import { type Ledger, NotFetched, type Observers, type Origin, type VerifyOptions } from '../ledger/index.js';
import { fittingTransactions, sealBlock } from './blocks.js';
import { Impersonation } from './impersonation.js';
import { Mempool, type PoolChange, type PoolEntry, poolEntry } from './mempool.js';
import { type NotaryEntry, NotaryService } from './notary-service.js';
import { hasOwnMagic, notePriced, requireNewToSource } from './repeats.js';
import { RevertLog } from './revert-log.js';

const MEMPOOL_CAPACITY = 50_000;

export type NodeEvent =
  | { readonly kind: 'block'; readonly ledger: Ledger }
  | { readonly kind: 'revert'; readonly from: Ledger; readonly to: Ledger }
  | { readonly kind: 'mempool'; readonly change: PoolChange; readonly transaction: Transaction }
  | { readonly kind: 'notary'; readonly change: PoolChange; readonly request: NotaryRequest };

export interface NodeSettings {
  readonly autoMine: boolean;
  /** Whether blocks come by a timer, as on a network. */
  readonly paced: boolean;
  readonly maxGasInvoke: bigint;
}

export interface NodeSnapshot {
  readonly ledger: Ledger;
  readonly waiting: readonly PoolEntry[];
  readonly notaryRequests: readonly NotaryEntry[];
  readonly time: number;
}

/** One piece of work on a fork. Each attempt at it must do the same, or it would never stop asking for more. */
interface Work {
  readonly now: number;
  readonly nonce: number;
  /** Announced once the attempt has stood. */
  readonly events: NodeEvent[];
}

/** All that a node does around its ledger: it pools transactions, makes blocks and announces both. */
export class ChainNode {
  readonly listeners = new Set<(event: NodeEvent) => void>();
  readonly reverts = new RevertLog();
  readonly impersonation = new Impersonation();
  readonly mempool: Mempool = new Mempool(MEMPOOL_CAPACITY, (change, { transaction }) =>
    this.#announce({ kind: 'mempool', change, transaction }),
  );
  readonly notary: NotaryService = new NotaryService((change, { request }) =>
    this.#announce({ kind: 'notary', change, request }),
  );
  #ledger: Ledger;
  #clockOffset = 0;
  #work: Work | undefined;
  #lastInLine: Promise<unknown> = Promise.resolve();

  constructor(
    ledger: Ledger,
    readonly settings: NodeSettings,
    readonly inspector: Inspector,
  ) {
    this.#ledger = ledger;
  }

  get ledger(): Ledger {
    return this.#ledger;
  }

  /** The chain's clock, in milliseconds since 1970. */
  get time(): number {
    return this.#now + this.#clockOffset;
  }

  set time(time: number) {
    this.#clockOffset = time - this.#now;
  }

  get #now(): number {
    return this.#work?.now ?? Date.now();
  }

  /** A nonce for a transaction that the node makes up. */
  get nonce(): number {
    return this.#work?.nonce ?? randomInt(2 ** 32);
  }

  /**
   * Runs synchronous work that reads or changes the chain. On a fork it waits for its turn. Whenever it meets what has
   * not been fetched, all that it did to the node is undone, and it runs again after the fetch.
   */
  async whenFetched<Result>(work: () => Result): Promise<Awaited<Result>> {
    const { origin } = this.#ledger;
    if (origin === undefined) return await work();
    const turn = this.#lastInLine.then(() => this.#repeat(work, origin));
    this.#lastInLine = turn.catch(() => {});
    return await (
      await turn
    ).result;
  }

  /**
   * What a dry run sees of its block. A node guesses one block time after the last, which is far off on a chain that
   * mines only when asked.
   */
  get dryRunBlock(): Partial<Block> {
    return this.settings.paced ? {} : { timestamp: this.#nextTimestamp };
  }

  get #nextTimestamp(): number {
    return Math.max(this.time, this.#ledger.block.timestamp + 1);
  }

  /** Goes on from a new state, and drops the waiting transactions that it no longer allows. */
  adopt(ledger: Ledger): void {
    this.#ledger = ledger;
    const isValid = (transaction: Transaction, options: VerifyOptions): boolean =>
      this.inspector.observe((observers) => ledger.isStillValid(transaction, { ...options, ...observers }));
    const isPending = ({ hash, transaction }: PoolEntry): boolean =>
      ledger.receipt(hash) === undefined &&
      isValid(transaction, { impersonated: this.impersonation.accountsIn(transaction) });
    this.mempool.retain(isPending, ledger);
    this.notary.pool.retain(({ transaction }) => isValid(transaction, { partial: true }), ledger);
  }

  networkFee(transaction: Transaction): bigint {
    const impersonated = this.impersonation.accountsIn(transaction);
    const fee = this.inspector.observeDryRun((observers) =>
      this.#ledger.networkFee(transaction, { impersonated, ...observers }),
    );
    notePriced(this.#ledger, transaction, fee);
    return fee;
  }

  submitTransaction(transaction: Transaction): Hash256 {
    const hash = this.#pool(transaction);
    this.#mineWaiting();
    return hash;
  }

  submitNotaryRequest(request: NotaryRequest): Hash256 {
    if (hasOwnMagic(this.#ledger)) {
      for (const own of [request.main, request.fallback]) this.#ledger.origin?.noteOwn(hashTransaction(own));
    }
    const { hash, mainHash } = this.inspector.observe((observers) =>
      this.notary.accept(request, this.#ledger, observers),
    );
    this.#relayDue(this.notary.groups().get(mainHash)!);
    this.#mineWaiting();
    return hash;
  }

  submitBlock(block: Block): void {
    this.#addBlock((observers) => this.#ledger.importBlock(block, observers));
    this.#mineWaiting();
  }

  mine(timestamp?: number): void {
    this.#mineBlock(timestamp);
    this.#mineWaiting();
  }

  /** Sends a transaction, and mines until it has left the pool, whatever the mode of mining. */
  mineTransaction(transaction: Transaction): Hash256 {
    const hash = this.submitTransaction(transaction);
    while (this.mempool.get(hash) !== undefined) this.mine();
    return hash;
  }

  snapshot(): NodeSnapshot {
    this.reverts.snapshots++;
    return this.#capture();
  }

  #capture(): NodeSnapshot {
    const { ledger, time, mempool, notary } = this;
    return { ledger, time, waiting: [...mempool.entries], notaryRequests: [...notary.pool.entries] };
  }

  revert(snapshot: NodeSnapshot): void {
    const from = this.#ledger;
    this.#restore(snapshot);
    this.reverts.note(from, snapshot.ledger);
    this.#announce({ kind: 'revert', from, to: snapshot.ledger });
  }

  /** The result is boxed, so that the next in line does not wait for a promise that `run` gives. */
  async #repeat<Result>(run: () => Result, origin: Origin): Promise<{ result: Result }> {
    const now = Date.now();
    const nonce = randomInt(2 ** 32);
    let lastStart: Ledger | undefined;
    for (;;) {
      origin.beginAttempt(lastStart === this.#ledger);
      lastStart = this.#ledger;
      try {
        return { result: this.#attempt(run, origin, { now, nonce, events: [] }) };
      } catch (error) {
        if (!(error instanceof NotFetched)) throw error;
        await error.fetch();
      }
    }
  }

  #attempt<Result>(run: () => Result, origin: Origin, work: Work): Result {
    this.#work = work;
    const before = this.#capture();
    try {
      return this.inspector.attempt(() => {
        try {
          return run();
        } finally {
          origin.requireNothingMissed();
        }
      });
    } catch (error) {
      if (error instanceof NotFetched) {
        this.#restore(before);
        work.events.length = 0;
      }
      throw error;
    } finally {
      this.#work = undefined;
      for (const event of work.events) this.#announce(event);
    }
  }

  #restore({ ledger, time, waiting, notaryRequests }: NodeSnapshot): void {
    this.#ledger = ledger;
    this.time = time;
    this.mempool.restore(waiting);
    this.notary.pool.restore(notaryRequests);
  }

  #pool(transaction: Transaction): Hash256 {
    const impersonated = this.impersonation.accountsIn(transaction);
    requireNewToSource(this.#ledger, transaction, impersonated);
    this.inspector.observe((observers) => this.#ledger.verifyTransaction(transaction, { impersonated, ...observers }));
    const entry = poolEntry(transaction);
    this.mempool.add(entry, this.#ledger);
    return entry.hash;
  }

  #mineWaiting(): void {
    while (this.settings.autoMine && this.mempool.entries.length > 0) this.#mineBlock();
  }

  #mineBlock(timestamp = this.#nextTimestamp): void {
    const ledger = this.#ledger;
    const block = sealBlock(ledger, fittingTransactions(this.mempool.entries, ledger), timestamp);
    this.#addBlock((observers) => ledger.append(block, observers));
  }

  #addBlock(run: (observers: Observers) => Ledger): void {
    const ledger = this.inspector.observe(run);
    this.adopt(ledger);
    this.#announce({ kind: 'block', ledger });
    for (const group of this.notary.groups().values()) this.#relayDue(group);
  }

  #relayDue(group: readonly NotaryEntry[]): void {
    const isEarly = group.every(({ fallbackHeight }) => fallbackHeight > this.#ledger.height);
    if (isEarly && this.mempool.get(group[0]!.mainHash) !== undefined) return;
    for (const transaction of this.notary.due(group, this.#ledger, this.impersonation)) {
      try {
        this.#pool(transaction);
      } catch (error) {
        // As on a notary node, a refused transaction is tried again after the next block.
        if (!(error instanceof RpcError)) throw error;
      }
    }
  }

  #announce(event: NodeEvent): void {
    if (this.#work !== undefined) this.#work.events.push(event);
    else for (const listener of this.listeners) listener(event);
  }
}
