import { NeoError } from '../../core/errors.js';
import type { Json } from '../../core/json/text.js';
import { RpcError } from '../../core/rpc/errors.js';
import type { RpcRequest } from '../../core/rpc/transport.js';
import type { Nodes } from '../client/nodes.js';
import { GET_VERSION, type Server } from '../transport/failover.js';
import { asksToSlowDown, isTransient, mayBlameTheBatch } from '../transport/verdict.js';

const LARGEST_BATCH = 32;
/** The most calls that one `askEach` has under way. */
const WAVE = 64;
/** How many requests must succeed before a larger batch is dared again. It doubles with each refusal. */
const FIRST_PROBATION = 8;

/** Makes many calls in batches as large as the server takes, down to single calls for one that takes none. */
export class Batches {
  readonly #nodes: Nodes;
  #size = LARGEST_BATCH;
  #probation = FIRST_PROBATION;
  #successes = 0;

  constructor(nodes: Nodes) {
    this.#nodes = nodes;
  }

  /** Each call's result or failure. It stops after a wave with a failure, and so may give fewer. */
  async askEach(requests: readonly RpcRequest[], signal: AbortSignal, only?: Server): Promise<(Json | NeoError)[]> {
    const outcomes: (Json | NeoError)[] = [];
    for (let start = 0; start < requests.length; start += WAVE) {
      const wave = await this.#askInParts(requests.slice(start, start + WAVE), signal, only);
      outcomes.push(...wave);
      if (wave.some((outcome) => outcome instanceof NeoError)) break;
    }
    return outcomes;
  }

  async #askInParts(requests: readonly RpcRequest[], signal: AbortSignal, only?: Server): Promise<(Json | NeoError)[]> {
    const { transport } = only ?? this.#nodes.failover.servers[0]!;
    const size = transport.requestBatch === undefined ? 1 : this.#size;
    const { isPinned } = this.#nodes.failover;
    const parts = Array.from({ length: Math.ceil(requests.length / size) }, (_, at) => {
      const part = requests.slice(at * size, (at + 1) * size);
      // In a batch, the node that answers also tells its network, so even a lone call goes as one.
      return this.#ask(part, part.length > 1 || (isPinned && size > 1), signal, only);
    });
    const outcomes = ([] as (Json | NeoError)[]).concat(...(await Promise.all(parts)));
    if (!isPinned || size > 1 || outcomes.every((outcome) => outcome instanceof NeoError)) return outcomes;
    // Without batches, asking afterwards at least shows a URL that has come to serve another network.
    const [version] = await this.#ask([GET_VERSION], false, signal, only);
    return version instanceof NeoError ? requests.map(() => version) : outcomes;
  }

  async #ask(
    requests: readonly RpcRequest[],
    asBatch: boolean,
    signal: AbortSignal,
    only?: Server,
  ): Promise<readonly (Json | NeoError)[]> {
    const [{ method, params }] = requests as [RpcRequest];
    try {
      const outcomes: readonly (Json | RpcError)[] = asBatch
        ? await this.#nodes.requestBatch(requests, { signal }, only)
        : [await this.#nodes.request(method, params, { signal }, only)];
      this.#succeeded();
      return outcomes;
    } catch (error) {
      if (!(error instanceof NeoError) || signal.aborted) throw error;
      if (asBatch && mayBlameTheBatch(error)) {
        this.#shrinkBelow(requests.length);
        const isOutage =
          asksToSlowDown(error) || error.code === 'TIMEOUT' || (error instanceof RpcError && isTransient(error));
        if (!isOutage) return this.#askInParts(requests, signal, only);
      }
      return requests.map(() => error);
    }
  }

  #succeeded(): void {
    this.#successes++;
    if (this.#successes < this.#probation) return;
    this.#successes = 0;
    if (this.#size === LARGEST_BATCH) this.#probation = FIRST_PROBATION;
    this.#size = Math.min(2 * this.#size, LARGEST_BATCH);
  }

  #shrinkBelow(refused: number): void {
    this.#successes = 0;
    if (this.#size < refused) return;
    this.#size = Math.ceil(refused / 4);
    this.#probation *= 2;
  }
}
