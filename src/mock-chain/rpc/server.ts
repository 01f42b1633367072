import { InvalidInputError, VerificationError, messageOf, quote } from '../../core/errors.js';
import type { Json } from '../../core/json/text.js';
import { RpcError, standardRpcError } from '../../core/rpc/errors.js';
import type { ChainNode } from '../node/chain-node.js';
import { blockMethods } from './methods/blocks.js';
import { invocationMethods } from './methods/invocations.js';
import type { Method } from './methods/method.js';
import { networkMethods } from './methods/network.js';
import { stateMethods } from './methods/state.js';
import { tokenMethods } from './methods/tokens.js';
import { transactionMethods } from './methods/transactions.js';
import { Sessions } from './sessions.js';
import type { Subscriber } from './subscriber.js';

const METHODS = new Map<string, Method>(
  [blockMethods, invocationMethods, networkMethods, stateMethods, tokenMethods, transactionMethods].flatMap((group) =>
    Object.entries(group),
  ),
);

/** A method that no node has, and that drives the chain. It takes its own turns on a fork. */
export type ControlMethod = (params: readonly Json[]) => Promise<Json>;

/** neo-go's JSON-RPC methods over a node, whatever carries the calls. */
export class RpcServer {
  /** Only `neo-sdk dev` has any. */
  controls: ReadonlyMap<string, ControlMethod> = new Map();
  readonly #sessions = new Sessions();

  constructor(readonly node: ChainNode) {}

  /** Gives the result. Whatever goes wrong is thrown as an `RpcError`. */
  async call(method: string, params: readonly Json[], subscriber?: Subscriber): Promise<Json> {
    const { node } = this;
    try {
      if (subscriber !== undefined && (method === 'subscribe' || method === 'unsubscribe'))
        return subscriber[method](params);
      const control = this.controls.get(method);
      if (control !== undefined) return await control(params);
      const run = METHODS.get(method);
      if (run === undefined) throw standardRpcError('RPC_METHOD_NOT_FOUND', `method ${quote(method)} not supported`);
      return await node.whenFetched(() => run(params, { node, ledger: node.ledger, sessions: this.#sessions }));
    } catch (cause) {
      if (cause instanceof RpcError) throw cause;
      if (cause instanceof InvalidInputError && this.controls.has(method)) {
        throw standardRpcError('RPC_INVALID_PARAMS', cause.message, { cause });
      }
      const isLie = cause instanceof VerificationError && cause.code === 'INVALID_PROOF';
      throw standardRpcError(isLie ? 'RPC_INVALID_PROOF' : 'RPC_INTERNAL_ERROR', messageOf(cause), { cause });
    }
  }
}
