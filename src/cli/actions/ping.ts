import { Peer } from '../../sync/p2p/peer.js';
import { type Context, QUERY_TIMEOUT } from '../context.js';
import { table } from '../terminal/text.js';

export async function ping(context: Context, address: string, options: { magic?: number }): Promise<void> {
  const signal = context.deadline(QUERY_TIMEOUT);
  const limits = { stallTimeout: Infinity, idleTimeout: Infinity };
  const peer = context.use(await Peer.connect(address, { magic: options.magic, ...limits, signal }));
  const roundTripTime = Number((await peer.ping({ signal })).toFixed(2));
  const { magic, userAgent, height } = peer;
  context.print(
    { address: peer.address, magic, userAgent, height, roundTripTime },
    table([
      ['Network', String(magic)],
      ['Software', userAgent],
      ['Height', String(height)],
      ['Round trip', `${roundTripTime} ms`],
    ]),
  );
}
