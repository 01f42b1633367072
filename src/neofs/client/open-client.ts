import { InvalidInputError } from '../../core/errors.js';
import { requireKnownOptions } from '../../core/options.js';
import { type NeoFsContainers, containersOf } from './containers.js';
import { Context, type NeoFsClientOptions } from './context.js';
import type { Disk } from './disk/index.js';
import { type NeoFsNetwork, networkOf } from './network.js';
import { type NeoFsObjects, objectsOf } from './objects.js';
import { CONNECT, CONTAINERS, NETWORK, OBJECTS, checkingOptions } from './option-names.js';
import type { Dial } from './pool.js';

/** What a client needs that a browser lacks. */
export interface Platform {
  readonly dial: Dial;
  readonly disk: Disk;
}

export interface ClientParts {
  readonly address: string;
  readonly containers: NeoFsContainers;
  readonly objects: NeoFsObjects;
  readonly network: NeoFsNetwork;
}

/** A wrong address should be reported soon. */
const PAUSES_OF_CONNECTING = 2;

const CONTEXT = Symbol('context');

export async function openClient<Client extends object>(
  options: NeoFsClientOptions,
  { dial, disk }: Platform,
  make: (parts: ClientParts) => Client,
): Promise<Client> {
  const context = new Context(requireKnownOptions(options, CONNECT, 'NeoFsClient.connect'), dial);
  try {
    await context.perform({ signal: options.signal, timeout: options.timeout }, 'Connecting to NeoFS', (call) =>
      context.pool.run(call.deadline, async () => undefined, { maxPauses: PAUSES_OF_CONNECTING }),
    );
  } catch (error) {
    await context.close();
    throw error;
  }
  const client = make({
    address: context.signer.address,
    containers: checkingOptions(containersOf(context), 'containers', CONTAINERS),
    objects: checkingOptions(objectsOf(context, disk), 'objects', OBJECTS),
    network: checkingOptions(networkOf(context), 'network', NETWORK),
  });
  // A function, which neither a log nor a framework's proxy of the client looks into.
  return Object.defineProperty(client, CONTEXT, { value: () => context });
}

export function contextOf(client: object): Context {
  const context = (client as { [CONTEXT]?: () => Context } | undefined)?.[CONTEXT]?.();
  if (context === undefined) throw new InvalidInputError('A NeoFS client must come from NeoFsClient.connect.');
  return context;
}
