import { NATIVE_HASHES } from '../../core/contract/native-hashes.js';
import { NeoError, NetworkError } from '../../core/errors.js';
import type { Hash256 } from '../../core/hash.js';
import type { Json } from '../../core/json/text.js';
import * as json from '../../core/json/values.js';
import { RecentMap } from '../../core/recent-map.js';
import { RpcError } from '../../core/rpc/errors.js';
import { hashTransaction } from '../../core/transaction/transaction.js';
import type { Trie } from '../../core/trie/trie.js';
import { type HashedBlock, type MinedTransaction, NotFetched, type Origin, type StandIn } from '../ledger/index.js';
import type { ForwardedMethod } from '../ledger/origin.js';
import { blockIn } from './blocks.js';
import type { ForkCache } from './cache.js';
import { RemoteState, fetching } from './remote-state.js';
import { Shield } from './shield.js';
import { type Source, lie, stateUnavailable } from './source.js';
import { type Start, stateRootAt } from './start.js';

const DECODED_BLOCKS = 256;
const REMEMBERED_OWN_TRANSACTIONS = 100_000;
const VM_STATES: Readonly<Record<number, 'HALT' | 'FAULT'>> = { 1: 'HALT', 2: 'FAULT' };

const vmStateJson = json.object({ stack: json.array(json.object({ value: json.integer })) });
const logJson = json.object({ executions: json.array(json.object({ vmstate: json.oneOf(['HALT', 'FAULT']) })) });

/** The source's network up to one height, read through the cache. */
export class RemoteOrigin implements Origin {
  readonly height: number;
  readonly magic: number;
  readonly storage: Trie;
  readonly #blocks = new RecentMap<number | Hash256, HashedBlock>(DECODED_BLOCKS);
  readonly #own = new Set<Hash256>();
  readonly #shield = new Shield(() => this.requireNothingMissed());
  #missed: NotFetched | undefined;
  /** Whether the source is known to be on the chain that the cache was made from. */
  #isSameChain: boolean;

  constructor(
    private readonly source: Source,
    private readonly cache: ForkCache,
    private readonly start: Start,
    startWasCached: boolean,
  ) {
    this.height = start.last.block.index;
    this.magic = start.protocol.network;
    this.#isSameChain = !startWasCached;
    this.storage = new RemoteState({
      root: start.root,
      cache,
      findStates: (params) => this.#fetch(() => source.ask('findstates', params)),
      miss: (fetch) => this.#miss(fetch),
    }).trie;
  }

  beginAttempt(isRepeat: boolean): void {
    this.#missed = undefined;
    this.#shield.beginAttempt(isRepeat);
  }

  requireNothingMissed(): void {
    if (this.#missed !== undefined) throw this.#missed;
  }

  shield(standIn: StandIn): StandIn {
    return this.#shield.around(standIn);
  }

  block(heightOrHash: number | Hash256): HashedBlock | undefined {
    if (heightOrHash === this.height || heightOrHash === this.start.last.blockHash) return this.start.last;
    if (typeof heightOrHash === 'number' && !(heightOrHash >= 0 && heightOrHash < this.height)) return undefined;
    const found = this.anyBlock(heightOrHash);
    return found !== undefined && found.block.index < this.height ? found : undefined;
  }

  /** A block of the source, even from after the fork's height. One that is named by its height must exist. */
  anyBlock(heightOrHash: number | Hash256): HashedBlock | undefined {
    const reply = this.#answer(`block ${heightOrHash}`, async () => {
      const fetched = await (typeof heightOrHash === 'number'
        ? this.source.ask('getblock', [heightOrHash])
        : this.source.find('getblock', [heightOrHash], 'RPC_UNKNOWN_BLOCK'));
      if (fetched !== null || typeof heightOrHash === 'number') blockIn(fetched, heightOrHash);
      return fetched;
    });
    return reply === null ? undefined : this.#blocks.obtain(heightOrHash, () => blockIn(reply, heightOrHash));
  }

  noteOwn(hash: Hash256): void {
    this.#own.add(hash);
    if (this.#own.size > REMEMBERED_OWN_TRANSACTIONS) this.#own.delete(this.#own.values().next().value!);
  }

  transaction(hash: Hash256): MinedTransaction | undefined {
    const name = `height of ${hash}`;
    if (this.#own.has(hash) && this.cache.answer(this.#keyOf(name)) === undefined) return undefined;
    const height = this.#answer(name, () => this.#fetchHeightOf(hash)) as number | null;
    const transaction = height === null ? undefined : this.#transactionIn(this.block(height), hash);
    if (transaction === undefined) return undefined;
    const state = (): 'HALT' | 'FAULT' => this.#answer(`state of ${hash}`, () => this.#fetchStateOf(hash)) as 'HALT';
    return {
      hash,
      transaction,
      height: height!,
      execution: {
        get state() {
          return state();
        },
      },
    };
  }

  reply(method: ForwardedMethod, params: readonly Json[]): Json {
    return this.#answer(`${method} ${JSON.stringify(params)}`, () =>
      this.source.find(method, params, 'RPC_METHOD_NOT_FOUND'),
    );
  }

  #transactionIn(found: HashedBlock | undefined, hash: Hash256): MinedTransaction['transaction'] | undefined {
    return found?.block.transactions.find((transaction) => hashTransaction(transaction) === hash);
  }

  async #fetchHeightOf(hash: Hash256): Promise<number | null> {
    const reply = await this.source.find('gettransactionheight', [hash], 'RPC_UNKNOWN_TRANSACTION');
    const height = reply === null ? Infinity : json.readJson(json.integer, reply, 'the reply to gettransactionheight');
    if (height > this.height) return this.#transactionIn(this.start.last, hash) ? this.height : null;
    if (this.#transactionIn(await fetching(() => this.block(height)), hash)) return height;
    throw lie(`it puts the transaction ${hash} in block ${height}, which does not hold it`);
  }

  /** A C# node has logs only with a plugin, and a script sees only the transactions that are still traceable. */
  async #fetchStateOf(hash: Hash256): Promise<string> {
    const log = await this.source.find('getapplicationlog', [hash], 'RPC_METHOD_NOT_FOUND', 'RPC_INVALID_PARAMS');
    let state = log === null ? undefined : json.readJson(logJson, log, 'the application log').executions[0]?.vmstate;
    if (state === undefined) {
      const params = [NATIVE_HASHES.LedgerContract, 'getTransactionVMState', [{ type: 'Hash256', value: hash }]];
      const { stack } = json.readJson(vmStateJson, await this.source.ask('invokefunction', params), 'the VM state');
      state = VM_STATES[stack[0]?.value ?? 0];
    }
    if (state !== undefined) return state;
    throw new NeoError('STATE_UNAVAILABLE', `The fork's source no longer knows how the transaction ${hash} ended.`);
  }

  /** A fork of another chain may be adding to the same file. Trie nodes need no such care: they go by their hashes. */
  #keyOf(name: string): string {
    return `${name} at ${this.start.last.blockHash}`;
  }

  #answer(name: string, ask: () => Promise<Json>): Json {
    const key = this.#keyOf(name);
    const known = this.cache.answer(key);
    if (known !== undefined) return known;
    throw this.#miss(async () => this.cache.add({ type: 'answer', name: key, value: await this.#fetch(ask, name) }));
  }

  #miss(fetch: () => Promise<void>): NotFetched {
    const error = new NotFetched(() => {
      this.#missed = undefined;
      return fetch();
    });
    // After the first, a run is going on with what it should not have.
    this.#missed ??= error;
    return error;
  }

  async #fetch(ask: () => Promise<Json>, name?: string): Promise<Json> {
    try {
      await this.#requireSameChain();
      return await ask();
    } catch (cause) {
      if (name === undefined || !(cause instanceof RpcError)) throw explained(cause, this.cache, this.height);
      throw new NeoError('STATE_UNAVAILABLE', `The fork's source did not give ${name}: ${cause.message}`, { cause });
    }
  }

  /** A private network may have been started afresh at the same URL. */
  async #requireSameChain(): Promise<void> {
    if (this.#isSameChain) return;
    this.#isSameChain = (await stateRootAt(this.source, this.height)) === this.start.root;
    if (this.#isSameChain) return;
    await this.cache.discard();
    const problem = `The cache ${this.cache.file} was made from another chain than the fork's source now has`;
    throw new NeoError('STALE_FORK_CACHE', `${problem}. It has been removed: fork again.`);
  }
}

/** Says so when the network is needed only because the cache was damaged. */
export function explained(cause: unknown, cache: ForkCache, height: number): unknown {
  if (!(cause instanceof NetworkError) || !cache.wasDamaged) return stateUnavailable(cause, height);
  return new NetworkError(`The cache ${cache.file} was damaged, so the source is needed. ${cause.message}`, { cause });
}
