import { backoff } from '../../core/backoff.js';
import { NeoError, NetworkError } from '../../core/errors.js';
import { type Json, stringifyJson } from '../../core/json/text.js';
import { RpcError } from '../../core/rpc/errors.js';
import type { Nodes } from '../client/nodes.js';
import { isUnknown } from '../errors.js';
import type { Server } from '../transport/failover.js';
import { Batches } from './batches.js';
import type { BlockRequest, Loader } from './block-data.js';
import { type Watch, isUnreadable, persist } from './watch.js';

/** How many runs of blocks are fetched ahead of the reader. */
const RUNS_AHEAD = 4;
const FIRST_RUN = 4;
const LONGEST_RUN = 32;
/** Runs of heavy blocks are made shorter, to hold about this much JSON each. */
const RUN_BYTES = 1 << 20;
/** One URL may hide nodes with and without old blocks, so one refusal is not enough. */
const REFUSALS_FOR_GOOD = 20;

const keyOf = ({ method, params }: BlockRequest): string => `${method} ${params[0] as string | number}`;

const lacksLogs = (error: unknown): error is RpcError =>
  error instanceof RpcError && (error.code === 'RPC_METHOD_NOT_FOUND' || error.code === 'RPC_ACCESS_DENIED');

/** Some blocks in a row. It keeps the results that it has got, so that another attempt asks only for the rest. */
class Run<Item> {
  readonly results = new Map<string, Json>();
  /** The first call that failed in the last attempt. */
  failed: BlockRequest | undefined;
  readonly first: Promise<readonly Item[]>;

  constructor(
    readonly indexes: readonly number[],
    private readonly load: Loader<Item>,
    private readonly batches: Batches,
    private readonly signal: AbortSignal,
  ) {
    this.first = this.attempt();
    this.first.catch(() => {});
  }

  async attempt(only?: Server): Promise<readonly Item[]> {
    try {
      return await this.load(this.indexes, (requests) => this.#askAll(requests, only));
    } catch (error) {
      if (this.failed === undefined && isUnreadable(error)) this.results.clear();
      throw error;
    }
  }

  async #askAll(requests: readonly BlockRequest[], only: Server | undefined): Promise<readonly Json[]> {
    const missing = requests.filter((request) => !this.results.has(keyOf(request)));
    const outcomes = await this.batches.askEach(missing, this.signal, only);
    for (const [at, outcome] of outcomes.entries()) {
      if (!(outcome instanceof NeoError)) this.results.set(keyOf(missing[at]!), outcome);
    }
    const failedAt = outcomes.findIndex((outcome) => outcome instanceof NeoError);
    this.failed = missing[failedAt];
    if (failedAt >= 0) throw outcomes[failedAt] as NeoError;
    return requests.map((request) => this.results.get(keyOf(request))!);
  }
}

/** Fetches the blocks of one watch. Nothing is fetched much faster than it is read. */
export class CatchUp<Item> {
  readonly #nodes: Nodes;
  readonly #load: Loader<Item>;
  readonly #watch: Watch;
  readonly #batches: Batches;
  #runLength = FIRST_RUN;
  #hasLoaded = false;

  constructor(nodes: Nodes, load: Loader<Item>, watch: Watch) {
    this.#nodes = nodes;
    this.#load = load;
    this.#watch = watch;
    this.#batches = new Batches(nodes);
  }

  /** The items of the blocks `from` to `to`, a run at a time. It ends early once a block is missing and `wasReverted`. */
  async *runs(from: number, to: number, wasReverted: () => Promise<boolean>): AsyncIterable<readonly Item[]> {
    const ahead: Run<Item>[] = [];
    let next = from;
    while (next <= to || ahead.length > 0) {
      while (next <= to && ahead.length < RUNS_AHEAD) {
        const indexes = Array.from({ length: Math.min(this.#runLength, to - next + 1) }, (_, at) => next + at);
        ahead.push(new Run(indexes, this.#load, this.#batches, this.#watch.signal));
        next += indexes.length;
      }
      const run = ahead.shift()!;
      const items = await this.#finish(run, wasReverted);
      if (items === undefined) return;
      this.#hasLoaded = true;
      if (next <= to) this.#fitRunLength(run);
      yield items;
    }
  }

  #fitRunLength({ indexes, results }: Run<Item>): void {
    const bytesPerBlock = stringifyJson([...results.values()]).length / indexes.length;
    this.#runLength = Math.max(1, Math.min(Math.floor(RUN_BYTES / bytesPerBlock), 2 * this.#runLength, LONGEST_RUN));
  }

  /** Only the run that the reader waits for is tried again, so that trouble slows the whole watch down. */
  #finish(run: Run<Item>, wasReverted: () => Promise<boolean>): Promise<readonly Item[] | undefined> {
    const { failover } = this.#nodes;
    let attempts = 0;
    let fruitless = 0;
    let refusals = 0;
    // Once a node lacks something, each URL is asked in turn.
    let servers: readonly Server[] | undefined;
    const attempt = async (): Promise<readonly Item[] | undefined> => {
      const server = servers?.[attempts % servers.length];
      const had = run.results.size;
      attempts++;
      try {
        const items = await (attempts === 1 ? run.first : run.attempt(server));
        if (server !== undefined) failover.prefer(server);
        return items;
      } catch (error) {
        fruitless++;
        if (run.results.size > had) {
          fruitless = 0;
          refusals = 0;
        }
        const { failed } = run;
        if (failed === undefined || !(isUnknown(error) || lacksLogs(error))) throw error;
        servers ??= failover.servers;
        if (await wasReverted()) return undefined;
        refusals = (await this.#lacksForGood(run, failed, server)) ? refusals + 1 : 0;
        if (refusals === REFUSALS_FOR_GOOD) throw unavailable(failed, error);
        // Another node behind the same URL may have the plugin.
        throw lacksLogs(error) ? new NetworkError(error.message, { cause: error }) : error;
      }
    };
    const pause = (): number =>
      backoff(Math.max(0, fruitless - 1), refusals > 0 ? { longest: 150 } : { longest: 2000 });
    return persist(attempt, this.#watch, pause);
  }

  /** Whether one node, in one answer, is well past a block and still lacks it. One that lags proves nothing. */
  async #lacksForGood(run: Run<Item>, request: BlockRequest, server: Server | undefined): Promise<boolean> {
    const requests = [{ method: 'getblockcount', params: [] }, request];
    const [count, outcome] = await this.#batches.askEach(requests, this.#watch.signal, server);
    // Once logs have been served, the node that has them is only away.
    if (lacksLogs(outcome)) return !this.#hasLoaded;
    if (outcome instanceof NeoError) return isUnknown(outcome) && Number(count) > request.blockIndex + 2;
    run.results.set(keyOf(request), outcome!);
    return false;
  }
}

function unavailable({ method, blockIndex }: BlockRequest, cause: unknown): NeoError {
  if (lacksLogs(cause)) {
    const advice = `The node does not serve ${method}. For events, a C# node needs its ApplicationLogs plugin.`;
    return new RpcError(cause.rpcCode, cause.rpcMessage, advice, { cause });
  }
  const message = `The node no longer keeps block ${blockIndex} or its logs. Start later, or use a node with all history.`;
  return new NeoError('BLOCK_UNAVAILABLE', message, { cause });
}
