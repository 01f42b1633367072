import type { Block, BlockFormat, BlockHeader } from '../../core/block/block.js';
import { decode, encode } from '../../core/codec/codec.js';
import { varString } from '../../core/codec/fields.js';
import { Deadline, throwIfAborted, untilAborted } from '../../core/deadline.js';
import { ClosedError, InvalidInputError, type NeoError, quote } from '../../core/errors.js';
import type { Hash256 } from '../../core/hash.js';
import { requireWholeNumber } from '../../core/integer.js';
import {
  MAX_TRANSACTION_BYTES,
  type Transaction,
  hashTransaction,
  transactionCodec,
} from '../../core/transaction/transaction.js';
import { type WaitOptions, withDeadline } from '../../core/wait.js';
import { type BlockRange, MAX_BLOCK_INDEX, checkRange, missingBlock } from '../range.js';
import { verifyBlock, verifyBlockHeader } from '../verify.js';
import { type Announcement, listenForAnnouncements } from './announcements.js';
import { type BatchSource, blockSource, headerSource } from './batches.js';
import { Connection } from './connection.js';
import { shakeHands } from './handshake.js';
import { Heartbeat } from './heartbeat.js';
import { Command, type Version, addressesCodec, formatHost } from './payloads.js';

/** Options of `Peer.connect`. Times are in milliseconds, and `Infinity` turns one off. */
export interface PeerOptions extends WaitOptions, BlockFormat {
  /** The network that the peer must be on. With none, any is accepted. */
  readonly magic?: number | undefined;
  /** How we name ourselves to the peer. */
  readonly userAgent?: string | undefined;
  /** 30 seconds by default. */
  readonly pingInterval?: number | undefined;
  /** Disconnects a peer that sends no message for this long: 90 seconds by default. */
  readonly idleTimeout?: number | undefined;
  /** Disconnects a peer that leaves a request unanswered for this long: 30 seconds by default. */
  readonly stallTimeout?: number | undefined;
}

/** Options of `Peer.blocks` and `Peer.headers`. `timeout` bounds the whole loop. */
export interface PeerRangeOptions extends BlockRange, WaitOptions {
  /** Waits for new blocks at the end of the chain, until `to` or for as long as the connection lasts. */
  readonly follow?: boolean | undefined;
}

function requireDuration(value: number, name: string): number {
  if (typeof value === 'number' && value > 0) return value;
  throw new InvalidInputError(`${name} must be a positive number of milliseconds, not ${quote(value)}.`);
}

/**
 * A connection to one Neo N3 node over the peer-to-peer protocol.
 *
 * @example
 * ```ts
 * const peer = await Peer.connect('127.0.0.1:20333', { magic });
 * for await (const block of peer.blocks({ from: 100, follow: true })) console.log(block.index);
 * ```
 */
export class Peer implements AsyncDisposable {
  /** As `host:port`. */
  readonly address: string;
  /** The peer's network. */
  readonly magic: number;
  /** The peer's name for its software. It is the peer's own text: escape it before printing. */
  readonly userAgent: string;
  /** Whether the peer says that it keeps every block. */
  readonly archival: boolean;
  /** Gives the reason when the connection has ended: a `ClosedError` after `close()`. It never rejects. */
  readonly closed: Promise<NeoError>;
  readonly #connection: Connection;
  readonly #heartbeat: Heartbeat;
  readonly #format: BlockFormat;

  private constructor(connection: Connection, theirs: Version, pingInterval: number, format: BlockFormat) {
    this.address = connection.address;
    this.magic = theirs.magic;
    this.userAgent = theirs.userAgent;
    this.archival = theirs.capabilities.archival ?? false;
    this.closed = connection.closed;
    this.#connection = connection;
    this.#heartbeat = new Heartbeat(connection, theirs.capabilities.height ?? 0, pingInterval);
    this.#format = format;
    connection.listen(
      ({ command }) => {
        if (command === Command.version) throw connection.violation('it sent a second version');
        if (command === Command.verack) throw connection.violation('it sent a second verack');
      },
      () => {},
    );
  }

  /** Connects to `host:port` and completes the handshake. */
  static async connect(address: string, options: PeerOptions = {}): Promise<Peer> {
    const { magic, userAgent = '/neo-sdk/', stateRootInHeader = false } = options;
    if (magic !== undefined) requireWholeNumber(magic, 'magic', 0, 0xffff_ffff);
    encode(varString(1024), userAgent, 'userAgent');
    const pingInterval = requireDuration(options.pingInterval ?? 30_000, 'pingInterval');
    const idleTimeout = requireDuration(options.idleTimeout ?? 90_000, 'idleTimeout');
    const stallTimeout = requireDuration(options.stallTimeout ?? 30_000, 'stallTimeout');
    const { signal, release } = new Deadline(options, `Connecting to the peer ${quote(address)}`);
    let connection: Connection | undefined;
    try {
      const opened = new Connection(address, { idleTimeout, stallTimeout });
      connection = opened;
      const create = (theirs: Version): Peer => new Peer(opened, theirs, pingInterval, { stateRootInHeader });
      return await untilAborted(shakeHands(opened, { magic, userAgent }, create), signal);
    } catch (error) {
      connection?.end(error as NeoError);
      throw error;
    } finally {
      release();
    }
  }

  /** The index of the peer's last block, as it last told us. */
  get height(): number {
    return this.#heartbeat.height;
  }

  /** The milliseconds that the last ping took, once there has been one. */
  get roundTripTime(): number | undefined {
    return this.#heartbeat.roundTripTime;
  }

  /** Brings `height` up to date, and gives the round-trip time in milliseconds. */
  ping(options: WaitOptions = {}): Promise<number> {
    return withDeadline(options, `Pinging ${this.address}`, () => this.#heartbeat.ping());
  }

  /** Headers in order, each checked against the one before it. */
  headers(options: PeerRangeOptions = {}): AsyncIterable<BlockHeader> {
    return this.#read(options, headerSource(this.#connection, this.#format), verifyBlockHeader);
  }

  /** Blocks in order, each checked against the one before it and against its Merkle root. */
  blocks(options: PeerRangeOptions = {}): AsyncIterable<Block> {
    return this.#read(options, blockSource(this.#connection, this.#format), verifyBlock);
  }

  async *#read<Item extends BlockHeader>(
    options: PeerRangeOptions,
    source: BatchSource<Item>,
    verify: (item: Item, previous: BlockHeader | undefined, magic: number) => void,
  ): AsyncGenerator<Item> {
    const { from, to, after } = checkRange(options);
    const { signal, release } = new Deadline(options, `Reading the chain from ${this.address}`);
    try {
      await untilAborted(this.#heartbeat.ping(), signal);
      const last = to ?? (options.follow ? MAX_BLOCK_INDEX : this.height);
      // A node meets a request for blocks that it lacks with silence.
      if (!options.follow && last > this.height) {
        throw missingBlock(`The peer ${this.address} has no block ${last}: its height is ${this.height}.`);
      }
      const request = (start: number): Promise<readonly Item[]> => source(start, Math.min(last, this.height));
      let previous = after;
      let ahead: Promise<readonly Item[]> | undefined;
      for (let next = from; next <= last;) {
        if (ahead === undefined) await this.#heartbeat.reach(next, signal);
        throwIfAborted(signal);
        if (previous === undefined && next > 0) {
          [previous] = await untilAborted(headerSource(this.#connection, this.#format)(next - 1, next - 1), signal);
        }
        const batch = await untilAborted(ahead ?? request(next), signal);
        next += batch.length;
        // The next batch travels while this one is checked and used.
        ahead = next <= Math.min(last, this.height) ? request(next) : undefined;
        ahead?.catch(() => {});
        for (const item of batch) {
          throwIfAborted(signal);
          try {
            verify(item, previous, this.magic);
          } catch (error) {
            this.#connection.end(error as NeoError);
            throw error;
          }
          previous = item;
          yield item;
        }
      }
    } finally {
      release();
    }
  }

  /** Other nodes that the peer knows, as `host:port`. */
  addresses(options: WaitOptions = {}): Promise<string[]> {
    return withDeadline(options, `Asking ${this.address} for addresses`, async () => {
      const found = new Set<string>();
      const stopListening = this.#connection.listen(
        ({ command, payload }) => {
          if (command !== Command.addresses) return;
          stopListening();
          for (const { ip, capabilities } of decode(addressesCodec, payload, 'list of addresses')) {
            if (capabilities.port) found.add(`${formatHost(ip)}:${capabilities.port}`);
          }
        },
        () => {},
      );
      this.#connection.send(Command.getAddresses);
      // A C# node that knows nobody stays silent. Answers come in order, so a pong shows that no list will come.
      await this.#heartbeat.ping().finally(stopListening);
      return [...found];
    });
  }

  /** What the peer announces from this call on. The loop ends after `close()`, and throws if the connection fails. */
  announcements(options: WaitOptions = {}): AsyncIterable<Announcement> {
    this.#connection.throwIfEnded();
    const { signal, release } = new Deadline(options, `Listening to ${this.address}`);
    return listenForAnnouncements(this.#connection, signal, release);
  }

  /**
   * Hands a signed transaction to the peer, and gives its hash once the peer has read it. The protocol has no answer
   * for a transaction that a node refuses: look for the hash in the blocks.
   */
  relay(transaction: Transaction, options: WaitOptions = {}): Promise<Hash256> {
    return withDeadline(options, `Relaying a transaction to ${this.address}`, async () => {
      const bytes = encode(transactionCodec, transaction, 'transaction');
      if (bytes.length > MAX_TRANSACTION_BYTES) {
        throw new InvalidInputError(
          `A transaction of ${bytes.length} bytes is above the limit of ${MAX_TRANSACTION_BYTES}.`,
        );
      }
      this.#connection.send(Command.transaction, bytes);
      await this.#heartbeat.ping();
      return hashTransaction(transaction);
    });
  }

  /** Disconnects. Whatever still waits fails with a `ClosedError`. */
  async close(): Promise<void> {
    this.#connection.end(new ClosedError(`The connection to the peer ${this.address} is closed.`));
    await this.closed;
  }

  get [Symbol.toStringTag](): string {
    return 'Peer';
  }

  /** Calls `close()`. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }
}
