import { RecentMap } from '../../core/recent-map.js';
import { type Container, containerFromWire } from '../model/container.js';
import { type ContainerId, containerIdToWire } from '../model/ids.js';
import { METHODS } from '../model/methods.js';
import { type NetworkInfo, networkInfoFromWire } from '../model/netmap.js';
import type { Call } from './call.js';

/** Short beside an epoch, and long enough that a run of small puts does not ask each time. */
const INFO_LIFETIME = 5000;

export async function getContainer(call: Call, id: ContainerId): Promise<Container> {
  const { body } = await call.withoutTokens().ask(METHODS.getContainer, { containerId: containerIdToWire(id) });
  return containerFromWire(body.container);
}

/** What a put needs to know of the network, kept so that it takes one request. */
export class NetworkState {
  #latest: { readonly info: NetworkInfo; readonly time: number } | undefined;
  readonly #containers = new RecentMap<ContainerId, { isErasureCoded?: boolean }>(1024);

  async fetchInfo(call: Call): Promise<NetworkInfo> {
    const { body } = await call.withoutTokens().ask(METHODS.networkInfo, {});
    this.#latest = { info: networkInfoFromWire(body.networkInfo), time: performance.now() };
    return this.#latest.info;
  }

  async recentInfo(call: Call): Promise<NetworkInfo> {
    const latest = this.#latest;
    return latest !== undefined && performance.now() - latest.time < INFO_LIFETIME ? latest.info : this.fetchInfo(call);
  }

  /** A container's policy never changes. */
  async isErasureCoded(call: Call, id: ContainerId): Promise<boolean> {
    const known = this.#containers.obtain(id, () => ({}));
    return (known.isErasureCoded ??= (await getContainer(call, id)).policy.erasureCoding.length > 0);
  }
}
