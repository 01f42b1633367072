import type { AccountId } from '../../core/address.js';
import { ownerToWire } from '../model/ids.js';
import { METHODS } from '../model/methods.js';
import {
  type NetworkInfo,
  type NetworkMap,
  type NodeInfo,
  networkMapFromWire,
  nodeInfoFromWire,
} from '../model/netmap.js';
import type { ApiVersion } from '../model/version.js';
import type { CallOptions, Context } from './context.js';
import { fetchInfo } from './network-state.js';
import type { EndpointHealth } from './pool.js';

/** A balance inside NeoFS. `formatUnits(amount, decimals)` shows it in GAS. */
export interface NeoFsBalance {
  readonly amount: bigint;
  readonly decimals: number;
}

/** `NeoFsClient.network`. */
export interface NeoFsNetwork {
  /** The current epoch and the network's settings. */
  info(options?: CallOptions): Promise<NetworkInfo>;
  /** What the node that answers says of itself, with the API version that it speaks. */
  nodeInfo(options?: CallOptions): Promise<NodeInfo & { readonly version: ApiVersion | undefined }>;
  /** The storage nodes of the current epoch. */
  map(options?: CallOptions): Promise<NetworkMap>;
  /** The balance of `owner`, or of the client's own account. */
  balance(owner?: AccountId, options?: CallOptions): Promise<NeoFsBalance>;
  /** The state of each endpoint, in the order given. It sends nothing. */
  health(): EndpointHealth[];
}

export function networkOf(context: Context): NeoFsNetwork {
  return {
    info: (options = {}) => context.perform(options, 'Reading the network settings', fetchInfo),
    nodeInfo: (options = {}) =>
      context.perform(options, 'Reading the node information', async (call) => {
        const { body } = await call.withoutTokens().ask(METHODS.nodeInfo, {});
        return { ...nodeInfoFromWire(body.nodeInfo), version: body.version };
      }),
    map: (options = {}) =>
      context.perform(options, 'Reading the network map', async (call) => {
        const { body } = await call.withoutTokens().ask(METHODS.netmap, {});
        return networkMapFromWire(body.netmap);
      }),
    balance: (owner, options = {}) =>
      context.perform(options, 'Reading a balance', async (call) => {
        const { body } = await call.withoutTokens().ask(METHODS.balance, { ownerId: ownerToWire(owner ?? call.actor) });
        return { amount: body.balance?.value ?? 0n, decimals: body.balance?.precision ?? 0 };
      }),
    health: () => context.pool.health(),
  };
}
