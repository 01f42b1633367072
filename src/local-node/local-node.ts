import { ClosedError, InvalidInputError, UnsupportedError, quote } from '../core/errors.js';
import { requireWholeNumber } from '../core/integer.js';
import { MAX_HEADER_BYTES } from '../neofs/model/header.js';
import type { NeoFsTransport } from '../neofs/model/transport.js';
import { KeyedMutex } from '../storage/concurrency/keyed-mutex.js';
import { type BackupOptions, type BackupReport, StorageEngine } from '../storage/index.js';
import { folderOf } from '../storage/options.js';
import { SessionKeys } from './access/session-keys.js';
import { TokenVerifier } from './access/token-verifier.js';
import { Dispatcher } from './calls/dispatcher.js';
import type { Fault } from './calls/faults.js';
import { type GrpcPort, openGrpcPort } from './calls/grpc-server.js';
import { routesOf } from './calls/routes.js';
import type { NodeContext } from './node-context.js';
import { UnfinishedParts } from './objects/unfinished-parts.js';
import { type LocalNodeOptions, settingsOf } from './options.js';
import { backUpNode } from './state/backup.js';
import { ContainerStore } from './state/container-store.js';
import { NodeFolder } from './state/folder.js';
import { type AccessOverrides, OverrideStore } from './state/overrides.js';
import { passEpochs } from './strict/epochs.js';
import { readLedger } from './strict/ledger.js';
import { type StrictNetwork, controlsOf, openStrictness } from './strict/network.js';

/** Where a `LocalNode` takes gRPC calls. */
export interface ListenOptions {
  /** A free one, unless given. */
  readonly port?: number | undefined;
  /** `127.0.0.1` unless given. The port has no TLS, and anyone who reaches it may create containers. */
  readonly host?: string | undefined;
}

const GRPC_MESSAGE_BYTES = 4 * 1024 * 1024;
// A network has no storage nodes in epoch 0, and a token's lifetime of all zeros is left off the wire.
const FIRST_EPOCH = 1n;

/**
 * A NeoFS network of one node, over a `StorageEngine`, with the checks and statuses of a real one.
 *
 * @example
 * ```ts
 * const node = await LocalNode.open({ path: './data' });
 * const fs = await NeoFsClient.connect({ transport: node.transport, signer: alice });
 * ```
 */
export class LocalNode implements AsyncDisposable {
  /** Reaches the node from this process, with no socket. */
  readonly transport: NeoFsTransport;
  /** Access policy rules that are checked before a container's own. */
  readonly overrides: AccessOverrides;
  /** The engine under the node, for statistics and upkeep. It checks no one's access. */
  readonly storage: StorageEngine;
  /** The node's 33-byte key, which it keeps for the life of its folder. */
  readonly publicKey: Uint8Array;
  /** The address of that key. A version 2 session that names it lets the node cut and sign objects. */
  readonly address: string;
  readonly #context: NodeContext;
  readonly #folder: NodeFolder;
  readonly #dispatcher: Dispatcher;
  readonly #mutex = new KeyedMutex();
  #port: GrpcPort | undefined;
  #closing: Promise<void> | undefined;

  private constructor(context: NodeContext, folder: NodeFolder) {
    const maxMessageSize = Math.max(GRPC_MESSAGE_BYTES, context.maxObjectSize + MAX_HEADER_BYTES);
    const dispatcher = new Dispatcher(routesOf(context), maxMessageSize);
    this.#context = context;
    this.#folder = folder;
    this.#dispatcher = dispatcher;
    this.transport = {
      unary: dispatcher.unary.bind(dispatcher),
      serverStream: dispatcher.serverStream.bind(dispatcher),
      clientStream: dispatcher.clientStream.bind(dispatcher),
    };
    this.overrides = context.overrides;
    this.storage = context.engine;
    this.publicKey = context.account.publicKey.slice();
    this.address = context.account.address;
  }

  /** Opens the node in a folder, which only one process can hold, or a temporary one. */
  static async open(options: LocalNodeOptions = {}): Promise<LocalNode> {
    const settings = settingsOf(options);
    const folder = await NodeFolder.locate(options.path);
    const warn = (message: string): void => options.storage?.logger?.warn(message);
    const loss = folder.loss();
    let engine: StorageEngine | undefined;
    try {
      if (settings.strictSettings) await readLedger(folder.ledger);
      engine = await StorageEngine.open({ ...options.storage, path: folder.objects, magic: settings.magic });
      const account = await folder.prepare(engine.readOnly);
      if (loss !== undefined) warn(loss);
      if (engine.epoch < FIRST_EPOCH && !engine.readOnly) await engine.setEpoch(FIRST_EPOCH);
      const parts = { ...settings, engine, account, containers: await ContainerStore.open(folder.containers, engine) };
      const context: NodeContext = {
        ...parts,
        overrides: await OverrideStore.open(folder.overrides, engine.readOnly),
        sessionKeys: new SessionKeys(),
        tokens: new TokenVerifier(settings),
        unfinishedParts: new UnfinishedParts(engine),
        strict: settings.strictSettings && (await openStrictness(parts, settings.strictSettings, folder.ledger, warn)),
      };
      return new LocalNode(context, folder);
    } catch (error) {
      await engine?.close().catch(() => undefined);
      await folder.release();
      throw error;
    }
  }

  /** The gRPC endpoint, once `listen` has given it. */
  get url(): string | undefined {
    return this.#context.url;
  }

  /** The current epoch. It starts at 1, and moves by `advanceEpoch`, or by the clock with `storage.epochInterval`. */
  get epoch(): bigint {
    return this.#context.engine.epoch;
  }

  /** The balances, quotas and pending changes of a strict node's network. A default node has none, and throws. */
  get network(): StrictNetwork {
    if (this.#context.strict) return controlsOf(this.#context.strict);
    throw new UnsupportedError('Only a node opened with strict: true has balances, quotas and pending changes.');
  }

  get [Symbol.toStringTag](): string {
    return 'LocalNode';
  }

  #requireOpen(): void {
    if (this.#closing) throw new ClosedError('The local node is closed.');
  }

  #inTurn<Result>(work: () => Promise<Result>): Promise<Result> {
    this.#requireOpen();
    return this.#mutex.run('', work);
  }

  /** Opens the gRPC port, and gives its endpoint, as `grpc://127.0.0.1:8080`. */
  async listen({ port = 0, host = '127.0.0.1' }: ListenOptions = {}): Promise<string> {
    requireWholeNumber(port, 'The port', 0, 65_535);
    if (typeof host !== 'string' || !/^[\w.:[\]-]+$/.test(host)) {
      throw new InvalidInputError(`The host must be an IP address or a name, not ${quote(host)}.`);
    }
    return this.#inTurn(async () => {
      if (this.#port) throw new InvalidInputError(`The node already listens on ${this.#port.url}.`);
      this.#port = await openGrpcPort(this.#dispatcher, host, port);
      this.#context.url = this.#port.url;
      return this.#port.url;
    });
  }

  /** Lets epochs pass, which expires objects, locks, tombstones and tokens, and bills a strict node's containers. */
  async advanceEpoch(count = 1): Promise<bigint> {
    const step = BigInt(requireWholeNumber(count, 'The number of epochs'));
    return this.#inTurn(async () => {
      const { engine, strict } = this.#context;
      const target = this.epoch + step;
      if (strict) await strict.chain.inTurn(() => passEpochs(strict, target));
      else await engine.setEpoch(target);
      return this.epoch;
    });
  }

  /**
   * Makes coming calls go wrong. Gives a function that withdraws the fault.
   *
   * @example
   * ```ts
   * node.injectFault({ method: 'object.get', afterMessages: 2, disconnect: true });
   * ```
   */
  injectFault(fault: Fault): () => void {
    return this.#dispatcher.faults.add(fault);
  }

  /**
   * Makes `path` a node's folder of its own, with the objects, containers, rules and key of this one, while calls go on.
   * Run again, it copies only what has changed.
   */
  async backup(path: string, options: BackupOptions = {}): Promise<BackupReport> {
    const target = folderOf(path, "A backup's path");
    return this.#mutex.run('backup', () => {
      this.#requireOpen();
      return backUpNode(this.#context, this.#folder, target, options);
    });
  }

  /** Forgets the keys of all sessions, as a restart does. */
  dropSessions(): void {
    this.#context.sessionKeys.clear();
  }

  /** Breaks off the calls under way and frees the port and the folder. Whatever was acknowledged is on disk. */
  close(): Promise<void> {
    return (this.#closing ??= this.#mutex.run('', async () => {
      await Promise.all([this.#dispatcher.shutDown(), this.#port?.close()]);
      // A network would make the changes that are on their way, whatever became of this node.
      await this.#context.strict?.changes.flush();
      await this.#context.strict?.chain.close();
      await this.#context.overrides.close();
      try {
        await this.#context.engine.close();
      } finally {
        await this.#mutex.run('backup', () => this.#folder.release());
      }
    }));
  }

  /** The same as `close`. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }
}
