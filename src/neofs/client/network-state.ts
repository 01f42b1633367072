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

export async function fetchInfo(call: Call): Promise<NetworkInfo> {
  const { body } = await call.withoutTokens().ask(METHODS.networkInfo, {});
  const info = networkInfoFromWire(body.networkInfo);
  call.context.network = { info, time: performance.now() };
  return info;
}

export async function recentInfo(call: Call): Promise<NetworkInfo> {
  const latest = call.context.network;
  return latest !== undefined && performance.now() - latest.time < INFO_LIFETIME ? latest.info : fetchInfo(call);
}

/** For what never changes in a container: its owner, policy, basic ACL and fixed attributes. */
export async function knownContainer(call: Call, id: ContainerId): Promise<Container> {
  const slot = call.context.containers.obtain(id, () => ({}));
  slot.container ??= await getContainer(call, id);
  return slot.container;
}
