import { randomBytes } from 'node:crypto';
import { connect as connectHttp2 } from 'node:http2';
import { expect, onTestFinished, test, vi } from 'vitest';
import { sliceObject } from '../../../src/neofs/model/slicer.js';
import { eventually } from '../../support/eventually.js';
import { alice, connectTo, openNode, startNetwork } from './network.js';

const MIB = 1024 * 1024;
const { node, fs, connect, container } = await startNetwork('over gRPC');
const payload = randomBytes(3 * MIB + 5);

/** Keeps bytes as a log would: without copying them. */
function keeper() {
  const kept = [];
  return {
    keep: (bytes: Uint8Array) => void kept.push({ bytes, copy: Buffer.from(bytes) }),
    large: () => kept.filter(({ bytes }) => bytes.length > MIB).length,
    changed: () => kept.filter(({ bytes, copy }) => !copy.equals(bytes)).length,
  };
}

test('puts that run at once do not mix their chunks', async () => {
  const payloads = [payload, randomBytes(2 * MIB + 1)];
  const stored = await Promise.all(payloads.map((bytes) => fs.objects.put(container, bytes)));
  for (const [index, address] of stored.entries()) {
    expect(payloads[index].equals(await fs.objects.getBytes(address))).toBe(true);
  }
});

test("a user's signer may keep the messages that it is given", async () => {
  const messages = keeper();
  function sign(message, purpose) {
    messages.keep(message);
    return alice.sign(message, purpose);
  }
  const client = await connect({ signer: { publicKey: alice.publicKey, sign } });
  await client.objects.put(container, payload);
  expect([messages.large(), messages.changed()]).toEqual([3, 0]);
});

test("a user's transport may keep the requests that it is given", async () => {
  const requests = keeper();
  async function* keeping(source) {
    for await (const request of source) {
      requests.keep(request);
      yield request;
    }
  }
  const transport = {
    unary: (...args) => node.transport.unary(...args),
    serverStream: (...args) => node.transport.serverStream(...args),
    clientStream: (method, source, options) => node.transport.clientStream(method, keeping(source), options),
  };
  await (await connectTo({ transport })).objects.put(container, payload);
  expect([requests.large(), requests.changed()]).toEqual([3, 0]);
});

test('the event loop turns while a later part is hashed, under fake timers too', async () => {
  const { setImmediate } = globalThis;
  vi.useFakeTimers();
  onTestFinished(() => void vi.useRealTimers());
  const events = [];
  await sliceObject({
    header: { container, owner: alice.address, creationEpoch: 1n, type: 'REGULAR', attributes: new Map() },
    source: payload,
    signer: alice,
    partSize: 2 * MIB,
    async store() {
      if (events.length === 0) setImmediate(() => events.push('turn'));
      events.push('store');
    },
  });
  expect(events).toEqual(['store', 'turn', 'store', 'store']);
});

test('the node lets a client send 4 MiB ahead, on a stream and on its connection', async () => {
  const session = connectHttp2((await (await openNode()).listen()).replace('grpc:', 'http:'));
  onTestFinished(() => session.destroy());
  await eventually(() => {
    expect([session.remoteSettings.initialWindowSize, session.state.remoteWindowSize]).toEqual([4 * MIB, 4 * MIB]);
  });
});
