import { InvalidInputError } from '../../core/errors.js';
import { requireKnownOptions } from '../../core/options.js';
import { type NeoFsContainers, containersOf } from './containers.js';
import { Context, type NeoFsClientOptions } from './context.js';
import { type NeoFsNetwork, networkOf } from './network.js';
import { type NeoFsObjects, objectsOf } from './objects.js';
import { CONNECT, CONTAINERS, NETWORK, OBJECTS, checkingOptions } from './option-names.js';

const contexts = new WeakMap<NeoFsClient, Context>();

/**
 * A client of one NeoFS network, through one node or a pool of them.
 *
 * @example
 * ```ts
 * const fs = await NeoFsClient.connect({ transport: node.transport, signer: alice });
 * const container = await fs.containers.create({ policy: 'REP 1', basicAcl: 'private' });
 * const address = await fs.objects.put(container, utf8ToBytes('hello'));
 * await fs.close();
 * ```
 */
export class NeoFsClient implements AsyncDisposable {
  /** The signer's address. */
  readonly address: string;
  readonly containers: NeoFsContainers;
  readonly objects: NeoFsObjects;
  readonly network: NeoFsNetwork;

  private constructor(context: Context) {
    contexts.set(this, context);
    this.address = context.signer.address;
    this.containers = checkingOptions(containersOf(context), 'containers', CONTAINERS);
    this.objects = checkingOptions(objectsOf(context), 'objects', OBJECTS);
    this.network = checkingOptions(networkOf(context), 'network', NETWORK);
  }

  /** Resolves once one node has answered. */
  static async connect(options: NeoFsClientOptions): Promise<NeoFsClient> {
    const context = new Context(requireKnownOptions(options, CONNECT, 'NeoFsClient.connect'));
    try {
      await context.perform({ signal: options.signal, timeout: options.timeout }, 'Connecting to NeoFS', (call) =>
        call.run(async () => undefined),
      );
      return new NeoFsClient(context);
    } catch (error) {
      await context.close();
      throw error;
    }
  }

  /** Ends the calls under way with a `ClosedError`, and closes the connections that the client opened. */
  close(): Promise<void> {
    return contextOf(this).close();
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }
}

export function contextOf(client: NeoFsClient): Context {
  const context = contexts.get(client);
  if (context === undefined) throw new InvalidInputError('A NeoFS client comes from NeoFsClient.connect.');
  return context;
}
