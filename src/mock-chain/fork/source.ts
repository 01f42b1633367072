import { backoff } from '../../core/backoff.js';
import { ClosedError, NeoError, VerificationError } from '../../core/errors.js';
import type { Json } from '../../core/json/text.js';
import { toList } from '../../core/list.js';
import { RpcError, type RpcErrorCode } from '../../core/rpc/errors.js';
import type { RpcTransport } from '../../core/rpc/transport.js';
import { sleep } from '../../core/wait.js';
import { RpcClient } from '../../rpc/client/client.js';
import type { RpcTarget } from '../../rpc/client/connection.js';

/** All that a fork ever asks of its source. None of them writes. */
export type SourceMethod =
  | 'findstates'
  | 'getapplicationlog'
  | 'getblock'
  | 'getblocknotifications'
  | 'getnep11balances'
  | 'getnep17balances'
  | 'getstateheight'
  | 'getstateroot'
  | 'gettransactionheight'
  | 'getversion'
  | 'invokefunction';

// Behind a balancer the next node may have what this one lacks.
const RETRIES_WHEN_BEHIND = 12;
const RETRIES_WHEN_REFUSED = 3;
const PAUSES = { first: 10, longest: 500 };
const REFUSALS: readonly RpcErrorCode[] = ['RPC_METHOD_NOT_FOUND', 'RPC_UNSUPPORTED_STATE', 'RPC_INVALID_PARAMS'];

export const lie = (problem: string, options?: ErrorOptions): VerificationError =>
  new VerificationError(`The fork's source cannot be trusted: ${problem}. Fork from another node.`, {
    ...options,
    code: 'INVALID_PROOF',
  });

/** Why a node's refusal means that it cannot be forked. Any other error passes as it is. */
export function stateUnavailable(cause: unknown, height: number | undefined): unknown {
  if (!(cause instanceof RpcError)) return cause;
  const reasons: Partial<Record<RpcErrorCode, string>> = {
    RPC_METHOD_NOT_FOUND: 'serves no state roots. A C# node needs the StateService plugin, with FullState on',
    RPC_UNSUPPORTED_STATE:
      'keeps no old state. Use a neo-go node with KeepOnlyLatestState off, or a C# node with FullState on',
  };
  const reason =
    reasons[cause.code] ?? `does not have the state of block ${height}. It may have removed it, or be behind`;
  return new NeoError('STATE_UNAVAILABLE', `The fork's source ${reason}. It said: ${cause.message}`, { cause });
}

const isUrl = (target: string | URL | RpcTransport): target is string | URL =>
  typeof target === 'string' || target instanceof URL;

/** The node, or the nodes, that a fork reads from. */
export class Source {
  /** What tells this source's cache from another's. A transport has none. It may hold a secret. */
  readonly identity: string | undefined;
  readonly #client: RpcClient;
  readonly #closing = new AbortController();

  constructor(target: RpcTarget) {
    const targets = toList(target);
    this.identity = targets.every(isUrl) ? targets.map(String).sort().join(' ') : undefined;
    // A caller's transport or client is borrowed, so its `close` is left out.
    this.#client = new RpcClient(
      targets.map((each) =>
        isUrl(each) || typeof each?.request !== 'function' ? each : { request: each.request.bind(each) },
      ),
    );
  }

  /** For what must exist. A node that says otherwise is taken to be behind, and is asked again. */
  ask(method: SourceMethod, params: readonly Json[]): Promise<Json> {
    return this.#request(method, params, RETRIES_WHEN_BEHIND);
  }

  /** For what may not exist: `null` when the node keeps answering with one of the errors in `absent`. */
  async find(method: SourceMethod, params: readonly Json[], ...absent: RpcErrorCode[]): Promise<Json> {
    try {
      return await this.#request(method, params, RETRIES_WHEN_REFUSED);
    } catch (error) {
      if (error instanceof RpcError && absent.includes(error.code)) return null;
      throw error;
    }
  }

  async close(): Promise<void> {
    this.#closing.abort();
    await this.#client.close();
  }

  async #request(method: SourceMethod, params: readonly Json[], retries: number): Promise<Json> {
    const { signal } = this.#closing;
    for (let attempt = 0; !signal.aborted; attempt++) {
      try {
        return await this.#client.request(method, params);
      } catch (error) {
        if (signal.aborted) break;
        if (!(error instanceof RpcError)) throw error;
        if (attempt >= (REFUSALS.includes(error.code) ? RETRIES_WHEN_REFUSED : retries)) throw error;
      }
      await sleep(backoff(attempt, PAUSES), signal).catch(() => {});
    }
    throw new ClosedError('The mock chain is closed.');
  }
}
