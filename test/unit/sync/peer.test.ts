import { describe, expect, onTestFinished, test } from 'vitest';
import { encodeBlock, hashTransaction, hexToBytes } from '@org/neo-sdk';
import { Peer } from '@org/neo-sdk/sync';
import { decode, encode } from '../../../src/core/codec/codec.js';
import { transactionCodec } from '../../../src/core/transaction/transaction.js';
import { MAX_UNREAD_ANNOUNCEMENTS } from '../../../src/sync/p2p/announcements.js';
import { encodeFrame } from '../../../src/sync/p2p/frames.js';
import { Command, headersCodec, pingCodec, rangeCodec, versionCodec } from '../../../src/sync/p2p/payloads.js';
import { eventually } from '../../support/eventually.js';
import { freePort } from '../../support/free-port.js';
import { collect } from './collect.js';
import { FakePeer, inventoryPayload, pingPayload, versionPayload } from './fake-peer.js';
import { MAGIC, blockAfter, signed, signedChain, transactionOf, validatorSet } from './signed-chain.js';

const chain = await signedChain(130);
const failure = (code: string, text: string) => ({ code, message: expect.stringContaining(text) });
const mute = () => {};

async function connect(handlers = {}, options = {}, blocks = chain) {
  const fake = await FakePeer.start(handlers, blocks);
  const peer = await Peer.connect(fake.address, { magic: MAGIC, ...options });
  onTestFinished(() => peer.close());
  return { fake, peer };
}

describe('the handshake', () => {
  test("with no network named, joins the peer's", async () => {
    const { fake, peer } = await connect({}, { magic: undefined });
    expect(peer).toMatchObject({ magic: MAGIC, userAgent: '/fake/', archival: false });
    expect(decode(versionCodec, fake.payloadsOf('version')[0], 'version').magic).toBe(MAGIC);
  });

  const sendTwice = (command, payload?) => (_, fake) => [1, 2].forEach(() => fake.send(command, payload));
  test.each([
    [
      'WRONG_NETWORK',
      'network 1, not 4242',
      { connect: (_, fake) => fake.send('version', versionPayload({ magic: 1 })) },
    ],
    ['PEER_IS_SELF', 'our own nonce', { connect: mute, version: (ours, fake) => fake.send('version', ours) }],
    ['PEER_MISBEHAVED', 'second version', { connect: sendTwice('version', versionPayload()) }],
    ['PEER_MISBEHAVED', 'did not start with a version', { connect: (_, fake) => fake.send('verack') }],
    ['MALFORMED_DATA', 'Malformed version', { connect: (_, fake) => fake.send('version', Uint8Array.of(1)) }],
    ['NETWORK', 'hung up', { connect: mute, version: (_, fake) => fake.socket.end() }],
  ])('fails with %s: %s', async (code, text, handlers) => {
    const fake = await FakePeer.start(handlers);
    await expect(Peer.connect(fake.address, { magic: MAGIC })).rejects.toMatchObject(failure(code, text));
    await eventually(() => expect(fake.socket.destroyed).toBe(true));
  });

  test('a second verack in the same packet as the first is noticed', async () => {
    const twice = Buffer.concat([encodeFrame(Command.verack), encodeFrame(Command.verack)]);
    const { peer } = await connect({ version: (_, fake) => fake.socket.write(twice) });
    expect(await peer.closed).toMatchObject(failure('PEER_MISBEHAVED', 'second verack'));
  });

  test.each([
    [{ stallTimeout: 50 }, 'TIMEOUT', 'did not send its handshake'],
    [{ timeout: 50 }, 'TIMEOUT', 'timed out after 50 ms'],
    [{ signal: AbortSignal.abort() }, 'ABORTED', 'cancelled'],
    [{ pingInterval: 0 }, 'INVALID_INPUT', 'pingInterval'],
    [{ magic: -1 }, 'INVALID_INPUT', 'magic'],
  ])('with a mute server and %j', async (options, code, text) => {
    const fake = await FakePeer.start({ connect: mute, version: mute });
    await expect(Peer.connect(fake.address, options)).rejects.toMatchObject(failure(code, text));
  });

  test('names a closed port and a bad address', async () => {
    await expect(Peer.connect(`127.0.0.1:${await freePort()}`)).rejects.toMatchObject(
      failure('NETWORK', 'ECONNREFUSED'),
    );
    for (const address of ['127.0.0.1', 'tcp://127.0.0.1:1', '127.0.0.1:65536', ':1']) {
      await expect(Peer.connect(address)).rejects.toMatchObject(failure('INVALID_INPUT', 'HOST:PORT'));
    }
  });
});

describe('a live connection', () => {
  test("echoes a ping's nonce and takes its height", async () => {
    const { fake, peer } = await connect();
    fake.send('ping', pingPayload(77, 0xdead_beef));
    await eventually(() => expect(fake.payloadsOf('pong')).toHaveLength(1));
    expect(decode(pingCodec, fake.payloadsOf('pong')[0], 'pong').nonce).toBe(0xdead_beef);
    expect(peer.height).toBe(77);
  });

  test('pings on an interval', async () => {
    const { fake, peer } = await connect({}, { pingInterval: 10 });
    await eventually(() => expect(fake.payloadsOf('ping').length).toBeGreaterThan(3));
    expect(peer.height).toBe(129);
    expect(peer.roundTripTime).toBeGreaterThan(0);
  });

  test('passes over unknown commands, unknown inventory and what it did not ask for', async () => {
    const { fake, peer } = await connect();
    fake.send(0xee, new Uint8Array(100_000));
    fake.send('inventory', inventoryPayload(0x77));
    fake.send('block', encodeBlock(chain[5]));
    expect(await collect(peer.blocks({ to: 2 }))).toEqual(chain.slice(0, 3));
  });

  test.each([
    ['PEER_MISBEHAVED', 'second version', encodeFrame(Command.version, versionPayload())],
    ['PEER_MISBEHAVED', 'second verack', encodeFrame(Command.verack)],
    ['MALFORMED_DATA', 'above the limit of 33554432', hexToBytes('002cfe01000002')],
    ['MALFORMED_DATA', 'LZ4', hexToBytes('012c080500000010610200')],
    ['MALFORMED_DATA', 'above the limit of 500', encodeFrame(Command.inventory, inventoryPayload(0x2b, 501))],
  ])('ends with %s (%s), and so does whatever waits', async (code, text, frame) => {
    const { peer } = await connect({ ping: (_, fake) => fake.socket.write(frame) });
    const waits = [peer.ping(), collect(peer.announcements()), collect(peer.blocks()), peer.addresses()];
    await Promise.all(waits.map((wait) => expect(wait).rejects.toMatchObject(failure(code, text))));
    expect(await peer.closed).toMatchObject(failure(code, text));
    await expect(peer.ping()).rejects.toMatchObject({ code });
  });

  test('drops a silent peer', async () => {
    const { peer } = await connect({}, { idleTimeout: 1000, pingInterval: Infinity });
    expect(await peer.closed).toMatchObject(failure('TIMEOUT', 'silent for 1000 ms'));
  });

  test('drops a peer that chatters but leaves a request unanswered', async () => {
    const { fake, peer } = await connect({ getBlocksByIndex: mute }, { stallTimeout: 1000 });
    const chatter = setInterval(() => fake.send('block', encodeBlock(chain[99])), 20);
    onTestFinished(() => clearInterval(chatter));
    await expect(collect(peer.blocks({ to: 9 }))).rejects.toMatchObject(failure('TIMEOUT', 'blocks 0 to 9'));
    expect(await peer.closed).toMatchObject({ code: 'TIMEOUT' });
  });

  test('drops a peer that pings and never reads', async () => {
    const { fake, peer } = await connect();
    fake.socket.pause();
    fake.socket.write(Buffer.alloc(15 * 1_500_000, encodeFrame(Command.ping, pingPayload(1, 1))));
    expect(await peer.closed).toMatchObject(failure('PEER_MISBEHAVED', 'does not read'));
  });

  test('outlives a cancelled call', async () => {
    const { fake, peer } = await connect({ ping: mute });
    await expect(peer.ping({ timeout: 10 })).rejects.toMatchObject({ code: 'TIMEOUT' });
    const next = peer.ping();
    fake.send('pong', pingPayload(1, 0));
    await eventually(() => expect(fake.payloadsOf('ping')).toHaveLength(2));
    fake.send('pong', pingPayload(2, 0));
    await next;
    expect(peer.height).toBe(2);
  });

  test('gets no addresses from a peer that, like a lone C# node, does not answer', async () => {
    expect(await (await connect()).peer.addresses()).toEqual([]);
  });

  test('relays only a signed transaction that nodes would take', async () => {
    const { fake, peer } = await connect();
    const transaction = transactionOf(1);
    await expect(peer.relay({ ...transaction, witnesses: [] })).rejects.toThrow('0 witnesses');
    expect(await peer.relay(transaction)).toBe(hashTransaction(transaction));
    expect(fake.payloadsOf('transaction').map((bytes) => decode(transactionCodec, bytes, 'it'))).toEqual([transaction]);
  });
});

describe('announcements', () => {
  test('are kept from the call on, and end with close()', async () => {
    const { fake, peer } = await connect();
    const announcements = peer.announcements();
    for (const type of [0x2b, 0x77, 0x2c, 0x2e, 0x50]) fake.send('inventory', inventoryPayload(type));
    await peer.ping();
    await peer.close();
    const hash = `0x${'ab'.repeat(32)}`;
    expect(await collect(announcements)).toEqual(
      ['transaction', 'block', 'extensible', 'notaryRequest'].map((type) => ({ type, hash })),
    );
  });

  test('left unread are bounded, and the loss is reported after those that were kept', async () => {
    const { fake, peer } = await connect();
    const announcements = peer.announcements();
    for (let sent = 0; sent <= MAX_UNREAD_ANNOUNCEMENTS; sent += 500)
      fake.send('inventory', inventoryPayload(0x2b, 500));
    await peer.ping();
    let read = 0;
    const readAll = async () => {
      for await (const { type } of announcements) read += Number(type === 'transaction');
    };
    await expect(readAll()).rejects.toMatchObject({ code: 'ANNOUNCEMENTS_MISSED' });
    expect(read).toBe(MAX_UNREAD_ANNOUNCEMENTS);
  });

  test('stop at a timeout', async () => {
    const { peer } = await connect();
    await expect(collect(peer.announcements({ timeout: 10 }))).rejects.toMatchObject({ code: 'TIMEOUT' });
  });
});

describe('reading the chain', () => {
  test('gives the range asked for, to several readers at once', async () => {
    const { peer } = await connect();
    const ranges = [{}, { from: 60, to: 125 }, { after: chain[127] }, { after: chain[129] }];
    expect(await Promise.all(ranges.map((range) => collect(peer.blocks(range))))).toEqual([
      chain,
      chain.slice(60, 126),
      chain.slice(128),
      [],
    ]);
    const { transactions, ...header } = chain[7];
    expect(await collect(peer.headers({ from: 7, to: 7 }))).toEqual([header]);
  });

  test('refuses a range that is wrong or that the peer lacks, and stays connected', async () => {
    const { peer } = await connect();
    await expect(collect(peer.blocks({ to: 130 }))).rejects.toMatchObject(failure('MISSING_BLOCK', 'height is 129'));
    for (const range of [{ from: -1 }, { from: 5, to: 2 }, { from: 9, after: chain[3] }, { after: {} }]) {
      await expect(collect(peer.blocks(range))).rejects.toMatchObject({ code: 'INVALID_INPUT' });
    }
    expect(await collect(peer.blocks({ to: 0 }))).toEqual([chain[0]]);
  });

  test('follows announced blocks until cancelled or closed', async () => {
    const { fake, peer } = await connect({}, {}, chain.slice(0, 2));
    const controller = new AbortController();
    const blocks = peer.blocks({ from: 1, follow: true, signal: controller.signal })[Symbol.asyncIterator]();
    expect((await blocks.next()).value).toEqual(chain[1]);
    const next = blocks.next();
    fake.blocks.push(chain[2]);
    fake.send('inventory', inventoryPayload(0x2c));
    expect((await next).value).toEqual(chain[2]);
    const cancelled = expect(blocks.next()).rejects.toMatchObject({ code: 'ABORTED' });
    controller.abort();
    await cancelled;
    const closed = expect(collect(peer.blocks({ from: 3, follow: true }))).rejects.toMatchObject({ code: 'CLOSED' });
    await peer.ping();
    await peer.close();
    await closed;
  });

  test('asks for fewer blocks at a time when they are large', async () => {
    const megabyte = (index) => Array.from({ length: 16 }, (_, n) => transactionOf(index * 16 + n, 0xffff));
    const large = await signedChain(21, megabyte);
    const { fake, peer } = await connect({}, {}, large);
    expect((await collect(peer.blocks())).map(({ index }) => index)).toEqual(large.map(({ index }) => index));
    const [, second] = fake.payloadsOf('getBlocksByIndex').map((range) => decode(rangeCodec, range, 'range'));
    expect(second.start).toBeLessThan(10);
    expect(second.count).toBeLessThan(6);
  });

  test.each([
    ['blocks', { from: 0 }],
    ['blocks', { from: 3 }],
    ['blocks', { after: chain[2] }],
    ['headers', { from: 3 }],
  ])('%s(%#) never gives a forged one, and disconnects', async (method, range) => {
    const forged = await signed(blockAfter(chain[2]), validatorSet(1, [66]));
    const { peer } = await connect({}, {}, [...chain.slice(0, 3), forged]);
    const readAll = async () => {
      for await (const { index } of peer[method](range)) expect(index).toBeLessThan(3);
    };
    await expect(readAll()).rejects.toMatchObject(failure('INVALID_BLOCK', 'Block 3 is not genuine'));
    expect(await peer.closed).toMatchObject({ code: 'INVALID_BLOCK' });
  });

  test('headers from another height end the connection', async () => {
    const getHeaders = (_, fake) => fake.send('headers', encode(headersCodec({}), [chain[9]], 'headers'));
    const { peer } = await connect({ getHeaders });
    await expect(collect(peer.headers())).rejects.toMatchObject(failure('PEER_MISBEHAVED', 'header 0, it sent 9'));
  });
});
