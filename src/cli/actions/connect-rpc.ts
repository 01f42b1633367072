import { RpcClient } from '../../rpc/client/client.js';
import { type Context, QUERY_TIMEOUT } from '../context.js';

/** A client for one query. The signal alone bounds it, and one retry keeps a wrong URL quick to report. */
export function connectRpc(context: Context): { rpc: RpcClient; signal: AbortSignal } {
  const rpc = context.use(new RpcClient(context.endpoint('rpc'), { timeout: Infinity, retries: 1 }));
  return { rpc, signal: context.deadline(QUERY_TIMEOUT) };
}
