import { freePort } from '../../support/free-port.js';
import { NeoGo, type NeoGoOptions } from '../nodes/neo-go.js';

/** Settings of a node that makes no blocks of its own. */
export const follower = { Consensus: { Enabled: false }, P2PNotary: { Enabled: false } };

/** A neo-go that takes peers. With no `ProtoTickInterval` it would crash at the first handshake. */
export async function startP2pNode({ p2p = {}, ...options }: NeoGoOptions & { p2p?: object } = {}) {
  const address = `127.0.0.1:${await freePort()}`;
  const limits = { MinPeers: 0, MaxPeers: 20, ProtoTickInterval: '1s', DialTimeout: '9s' };
  // By default it stops announcing once a few of its peers have been told.
  const P2P = { Addresses: [address], BroadcastFactor: 100, ...limits, ...p2p };
  const node = await NeoGo.start({ ...options, application: { ...options.application, P2P } });
  return Object.assign(node, { address });
}
