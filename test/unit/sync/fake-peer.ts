import { once } from 'node:events';
import { type AddressInfo, type Socket, createServer } from 'node:net';
import { onTestFinished } from 'vitest';
import { type Block, encodeBlock } from '@org/neo-sdk';
import { decode, encode } from '../../../src/core/codec/codec.js';
import { FrameReader, encodeFrame } from '../../../src/sync/p2p/frames.js';
import { Command, headersCodec, pingCodec, rangeCodec, versionCodec } from '../../../src/sync/p2p/payloads.js';
import { MAGIC } from './signed-chain.js';

export const versionPayload = (fields = {}) =>
  encode(
    versionCodec,
    { magic: MAGIC, version: 0, timestamp: 0, nonce: 7, userAgent: '/fake/', capabilities: { height: 0 }, ...fields },
    'version',
  );

export const pingPayload = (height: number, nonce: number) =>
  encode(pingCodec, { height, timestamp: 0, nonce }, 'ping');

export const inventoryPayload = (type: number, count = 1) =>
  Buffer.concat([
    count < 0xfd ? Uint8Array.of(type, count) : Uint8Array.of(type, 0xfd, count & 0xff, count >> 8),
    Buffer.alloc(32 * count, 0xab),
  ]);

type Handlers = Partial<Record<keyof typeof Command | 'connect', (payload: Uint8Array, peer: FakePeer) => void>>;

const honest: Handlers = {
  connect: (_, peer) => peer.send('version', versionPayload()),
  version: (_, peer) => peer.send('verack'),
  // As neo-go does, with a nonce of its own.
  ping: (_, peer) => peer.send('pong', pingPayload(Math.max(peer.blocks.length - 1, 0), 7)),
  getHeaders: (range, peer) => peer.send('headers', encode(headersCodec({}), peer.blocksIn(range), 'headers')),
  getBlocksByIndex: (range, peer) => peer.blocksIn(range).forEach((block) => peer.send('block', encodeBlock(block))),
};

/** A node on 127.0.0.1 that behaves well, except where `handlers` say otherwise. It stops with the test. */
export class FakePeer {
  address: string;
  socket: Socket;
  blocks: Block[] = [];
  readonly received: { name: string; payload: Uint8Array }[] = [];

  static async start(handlers: Handlers = {}, blocks: Block[] = []) {
    const peer = Object.assign(new FakePeer(), { blocks: [...blocks] });
    const server = createServer({ noDelay: true }, (socket) => peer.#serve(socket, { ...honest, ...handlers }));
    await once(server.listen(0, '127.0.0.1'), 'listening');
    peer.address = `127.0.0.1:${(server.address() as AddressInfo).port}`;
    onTestFinished(() => void server.close());
    return peer;
  }

  #serve(socket: Socket, handlers: Handlers) {
    const frames = new FrameReader();
    this.socket = socket.on('error', () => {}).unref();
    socket.on('data', (chunk) => {
      for (const { command, payload } of frames.push(chunk)) {
        const name = Object.keys(Command).find((each) => Command[each] === command);
        this.received.push({ name, payload });
        handlers[name]?.(payload, this);
      }
    });
    handlers.connect?.(undefined, this);
  }

  send(command: keyof typeof Command | number, payload?: Uint8Array) {
    this.socket.write(encodeFrame(Command[command] ?? command, payload));
  }

  blocksIn(range: Uint8Array) {
    const { start, count } = decode(rangeCodec, range, 'range');
    return this.blocks.slice(start, start + count);
  }

  payloadsOf(name: keyof typeof Command) {
    return this.received.filter((frame) => frame.name === name).map(({ payload }) => payload);
  }
}
