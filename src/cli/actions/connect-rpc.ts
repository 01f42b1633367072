import { RpcClient } from '../../rpc/client/client.js';
import { type Context, QUERY_TIMEOUT } from '../context.js';

/** A client for one query. The signal alone bounds it, and one retry keeps a wrong URL quick to report. */
export function connectRpc(context: Context): { rpc: RpcClient; signal: AbortSignal } {
  const options = { timeout: Infinity, retries: 1, magic: context.options.network };
  const rpc = context.use(new RpcClient(context.endpoint('rpc'), options));
  return { rpc, signal: context.deadline(QUERY_TIMEOUT) };
}

/** A client for work of any length, each of whose requests has the library's own timeout. */
export function openRpc(context: Context, magic = context.options.network): RpcClient {
  return context.use(new RpcClient(context.endpoint('rpc'), { retries: 1, magic }));
}
