import type { NeoFsContainers } from './containers.js';
import type { NeoFsClientOptions } from './context.js';
import { nodeDisk } from './disk/index.js';
import { dialGrpc } from './grpc-transport.js';
import type { NeoFsNetwork } from './network.js';
import type { NeoFsObjects } from './objects.js';
import { type ClientParts, contextOf, openClient } from './open-client.js';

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

  private constructor(parts: ClientParts) {
    this.address = parts.address;
    this.containers = parts.containers;
    this.objects = parts.objects;
    this.network = parts.network;
  }

  /** Resolves once one node has answered. */
  static connect(options: NeoFsClientOptions): Promise<NeoFsClient> {
    return openClient(options, { dial: dialGrpc, disk: nodeDisk }, (parts) => new NeoFsClient(parts));
  }

  /** Ends the calls under way with a `ClosedError`, and closes the connections that the client opened. */
  close(): Promise<void> {
    return contextOf(this).close();
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }
}
