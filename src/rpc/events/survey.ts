import { NetworkError } from '../../core/errors.js';
import type { Nodes } from '../client/nodes.js';
import type { Server } from '../transport/failover.js';

/** A node that knows of this many more headers than it has blocks is still catching up. */
const FAR_BEHIND = 20;

/** Asks the other servers for their heights, and moves to any that is ahead of the one in use. It never fails. */
export async function findBetterServer(
  nodes: Nodes,
  height: number,
  signal: AbortSignal,
  onMoved: () => void,
): Promise<void> {
  const { failover } = nodes;
  const countOf = async (server: Server): Promise<number> =>
    Number(await nodes.request('getblockcount', [], { signal }, server));
  const compare = async (other: Server): Promise<void> => {
    const count = await countOf(other);
    // The one in use is asked last, so that a block which came meanwhile is not held against it.
    if (!(count > height + 1 && count > (await countOf(failover.servers[0]!)))) return;
    failover.prefer(other);
    onMoved();
  };
  await Promise.allSettled(failover.servers.slice(1).map(compare));
}

/** A warning if the node knows that it is far behind its network. It never fails. */
export async function lagBehindHeaders(nodes: Nodes, signal: AbortSignal): Promise<NetworkError | undefined> {
  const requests = ['getblockheadercount', 'getblockcount'].map((method) => ({ method, params: [] }));
  const [headers, blocks] = await nodes.requestBatch(requests, { signal }, nodes.failover.servers[0]).catch(() => []);
  const lag = Number(headers) - Number(blocks);
  if (!(lag >= FAR_BEHIND)) return undefined;
  return new NetworkError(`The node is ${lag} blocks behind its network.`, { code: 'NODE_BEHIND' });
}
