import { once } from 'node:events';
import { readdirSync } from 'node:fs';
import { connect as dial, createServer } from 'node:net';
import { setTimeout } from 'node:timers/promises';
import { LocalNode } from '@org/neo-sdk/storage';
import { afterAll, describe, expect, onTestFinished, test } from 'vitest';
import { parseEndpoint } from '../../../src/neofs/client/endpoint.js';
import { GrpcTransport } from '../../../src/neofs/client/grpc-transport.js';
import { decodeResponse } from '../../../src/neofs/model/envelope.js';
import { GetResponse } from '../../../src/neofs/model/generated/object.js';
import { LocalNodeInfoResponse, LocalNodeInfoResponse_Body } from '../../../src/neofs/model/generated/netmap.js';
import { addressToWire } from '../../../src/neofs/model/ids.js';
import { signObjectHeader, signedHeaderToWire } from '../../../src/neofs/model/object.js';
import { signatureFromWire, verifyData } from '../../../src/neofs/model/signature.js';
import { createSessionTokenV2 } from '../../../src/neofs/model/tokens/index.js';
import { eventually } from '../../support/eventually.js';
import { fuzz } from '../../support/fuzz.js';
import { METHODS, headerOf, raw } from './raw-client.js';
import { alice, expectStatus, openNode, pattern, scene } from './scene.js';

const MIB = 1024 * 1024;
const data = pattern(10);
const never = new Promise<never>(() => undefined);

function grpcTo(url: string) {
  const transport = new GrpcTransport(parseEndpoint(url));
  onTestFinished(() => transport.close());
  return { transport };
}

/** Starts an upload of unknown length that hangs after two parts' worth of bytes have been stored. */
async function hangingUpload(node, way, container, signal?: AbortSignal) {
  const session = await createSessionTokenV2(alice, {
    subjects: [node.address],
    contexts: [{ verbs: ['object.put'] }],
    lifetime: { expiresAt: new Date(Date.now() + 3_600_000) },
  });
  const stored = async () => (await node.storage.list()).addresses.length;
  const before = await stored();
  const chunks = (async function* () {
    yield pattern(9);
    await never;
  })();
  const blank = headerOf(container, new Uint8Array(0), { attributes: { Upload: crypto.randomUUID() } });
  const outcome = raw(way, { session, signal })
    .putBlank(blank, chunks)
    .catch((error) => error);
  await eventually(async () => expect(await stored()).toBeGreaterThanOrEqual(before + 2));
  return { outcome };
}

const untilEmpty = ({ storage }) =>
  eventually(async () => expect((await storage.list()).addresses).toEqual([]), 20_000);

describe.each(['in process', 'over gRPC'])('%s', (kind) => {
  async function setUp(options = {}) {
    const made = await scene(options);
    return { ...made, way: kind === 'in process' ? made.node : grpcTo(await made.node.listen()) };
  }

  test('a refusal reaches a client that is still sending', async () => {
    const { way, container } = await setUp();
    const endless = (function* () {
      for (;;) yield new Uint8Array(MIB);
    })();
    await expectStatus(raw(way).putBlank(headerOf(container, data), endless), 1024, 'needs a session');
  });

  test('a cancelled upload never becomes a shorter object, and leaves no parts', async () => {
    const { node, way, container } = await setUp({ maxObjectSize: 4 });
    for (let round = 0; round < 5; round++) {
      const controller = new AbortController();
      const { outcome } = await hangingUpload(node, way, container, controller.signal);
      controller.abort();
      expect(await outcome).toMatchObject({ code: 'ABORTED' });
      await untilEmpty(node);
    }
  });

  test('closing ends a hanging upload, an unread download and a stalled call', async () => {
    const { node, fs, way, container } = await setUp({ maxObjectSize: 4 });
    const download = raw(way).getStream(await fs.objects.put(container, data));
    await download.next();
    node.injectFault({ method: 'netmap.nodeInfo', delay: Infinity });
    const stalled = raw(way)
      .ask(METHODS.nodeInfo, {})
      .catch((error) => error);
    const { outcome } = await hangingUpload(node, way, container);
    await node.close();
    expect([await outcome, await stalled]).toMatchObject([{ code: 'NETWORK' }, { code: 'NETWORK' }]);
  });

  test('a download is read only as fast as it is taken, and leaves no file open when dropped', async () => {
    const { node, fs, way, container } = await setUp();
    const address = await fs.objects.put(container, new Uint8Array(60 * MIB));
    await raw(way).head(address);
    const openFiles = () => readdirSync('/dev/fd').length;
    const before = openFiles();
    let [read, reading] = [0, 0];
    const get = node.storage.get.bind(node.storage);
    node.storage.get = async (target) => {
      const { header, payload } = await get(target);
      async function* counted() {
        reading++;
        try {
          for await (const chunk of payload) {
            read += chunk.length;
            yield chunk;
          }
        } finally {
          reading--;
        }
      }
      return { header, payload: counted() };
    };
    for (const ending of ['return', 'abort']) {
      read = 0;
      const controller = new AbortController();
      const download = raw(way, { signal: controller.signal }).getStream(address);
      await download.next();
      await download.next();
      await setTimeout(500);
      expect([reading, read < 48 * MIB]).toEqual([1, true]);
      if (ending === 'abort') controller.abort();
      else await download.return();
      await eventually(() => expect([reading, openFiles() <= before]).toEqual([0, true]));
    }
  });

  test('faults strike the chosen calls, at the chosen message', async () => {
    const { node, fs, way, container } = await setUp({ maxObjectSize: 4 });
    const client = raw(way);
    const address = await fs.objects.put(container, data);
    node.injectFault({ method: 'object.head', status: 'NODE_BUSY', times: 2 });
    expect((await client.get(address)).bytes).toEqual(data);
    await expectStatus(client.head(address), 1029);
    await expectStatus(client.head(address), 1029);
    await client.head(address);

    node.injectFault({ afterMessages: 2, disconnect: true });
    const download = client.getStream(address);
    expect([(await download.next()).value.init, (await download.next()).value.chunk]).toEqual([
      expect.anything(),
      data.subarray(0, 4),
    ]);
    await expect(download.next()).rejects.toMatchObject({ code: 'NETWORK' });

    const small = headerOf(container, pattern(3));
    const count = async () => (await node.storage.list()).addresses.length;
    node.injectFault({ afterMessages: 1, status: 2048 });
    await expectStatus(client.putSigned(small, pattern(3)), 2048);
    expect(await count()).toBe(4);
    node.injectFault({ afterMessages: 2, disconnect: true });
    await expect(client.putSigned(small, pattern(3))).rejects.toMatchObject({ code: 'NETWORK' });
    expect(await count()).toBe(5);

    const withdraw = node.injectFault({ delay: Infinity, times: Infinity });
    await expect(raw(way, { signal: AbortSignal.timeout(50) }).head(address)).rejects.toMatchObject({
      code: 'ABORTED',
    });
    withdraw();
    await client.head(address);
  });

  test('an unknown method and an oversized message are refused', async () => {
    const { way, container } = await setUp({ maxObjectSize: 4 });
    await expect(way.transport.unary('/neo.fs.v2.object.ObjectService/GetRangeHash', data)).rejects.toMatchObject({
      code: 'UNSUPPORTED',
    });
    await expect(raw(way).putSigned(headerOf(container, pattern(4)), new Uint8Array(4 * MIB))).rejects.toThrow(
      /4194304/,
    );
  });
});

test("a failure of the caller's own stream reaches the caller as it is", async () => {
  const { node, container } = await scene();
  const failure = new RangeError('the source broke');
  const chunks = (async function* () {
    yield data.subarray(0, 1);
    throw failure;
  })();
  const init = signedHeaderToWire(await signObjectHeader(headerOf(container, data), alice));
  await expect(raw(node).send(init, chunks)).rejects.toBe(failure);
});

test.each(['end', 'resetAndDestroy'] as const)('a connection lost by %s never completes an upload', async (how) => {
  const { node, container } = await scene({ maxObjectSize: 4 });
  const { port } = new URL(await node.listen());
  const sockets = [];
  const relay = createServer((near) => {
    const far = dial(Number(port), '127.0.0.1');
    sockets.push(far);
    for (const socket of [near, far]) socket.on('error', () => undefined);
    far.on('close', () => near.destroy());
    near.pipe(far).pipe(near);
  }).listen(0, '127.0.0.1');
  onTestFinished(() => void relay.close());
  await once(relay, 'listening');
  const { outcome } = await hangingUpload(node, grpcTo(`grpc://127.0.0.1:${relay.address().port}`), container);
  sockets[0][how]();
  expect(await outcome).toMatchObject({ code: 'NETWORK' });
  await untilEmpty(node);
});

test('the port is on 127.0.0.1, is announced, and says when it is taken', async () => {
  const { node, fs } = await scene();
  const url = await node.listen();
  expect(url).toMatch(/^grpc:\/\/127\.0\.0\.1:\d+$/);
  expect((await fs.network.map()).nodes).toMatchObject([{ addresses: [url], publicKey: node.publicKey }]);
  await expect(node.listen()).rejects.toThrow('already listens');
  const [second, port] = [await openNode(), Number(new URL(url).port)];
  await expect(second.listen({ port })).rejects.toMatchObject({
    code: 'LISTEN_FAILED',
    message: expect.stringContaining('in use'),
  });
  await node.close();
  expect(await second.listen({ port })).toBe(url);
});

test.each([
  [{}],
  [{ method: 'get', status: 1024 }],
  [{ status: 'BUSY' }],
  [{ status: 0 }],
  [{ delay: -1 }],
  [{ delay: 1, times: 0 }],
])('the fault %j is refused', async (fault) =>
  expect(() => shared.injectFault(fault as never)).toThrow(expect.objectContaining({ code: 'INVALID_INPUT' })),
);

describe('API versions', () => {
  test('responses are signed for the clients that check them', async () => {
    const { node, fs, container } = await scene();
    const info = async (minor) =>
      LocalNodeInfoResponse.decode(
        await node.transport.unary(METHODS.nodeInfo.path, await raw(node, { minor }).encode(METHODS.nodeInfo, {})),
      );
    const { body, verifyHeader } = await info(21);
    const signature = signatureFromWire(verifyHeader.bodySignature);
    expect([signature.key, verifyData(LocalNodeInfoResponse_Body.encode(body).finish(), signature)]).toEqual([
      node.publicKey,
      true,
    ]);
    expect((await info(22)).verifyHeader).toBeUndefined();

    const request = { address: addressToWire(await fs.objects.put(container, data)), raw: false, payloadOnly: false };
    for (const minor of [17, 18]) {
      const signed = [];
      for await (const response of node.transport.serverStream(
        METHODS.getObject.path,
        await raw(node, { minor }).encode(METHODS.getObject, request),
      )) {
        signed.push(GetResponse.decode(response).verifyHeader !== undefined);
      }
      expect(signed).toEqual([minor === 17, minor === 17]);
    }
  });

  test('an older node wants the origin signature, and has no ranged Get', async () => {
    const { node, fs, container } = await scene({ apiVersion: '2.22' });
    const address = await fs.objects.put(container, data);
    await expectStatus(raw(node).head(address), 1026, 'origin');
    await expectStatus(raw(node, { minor: 22 }).get(address, { range: { offset: 1n, length: 1n } }), 1026);
    expect((await raw(node, { minor: 22 }).range(address, 1n, 1n)).bytes).toEqual(data.subarray(1, 2));
  });
});

const shared = await LocalNode.open();
afterAll(() => shared.close());
const sample = await raw(shared).encode(METHODS.listContainers, { ownerId: { value: new Uint8Array(25) } });

fuzz('requests to the local node', [sample], async (request) => {
  const { status } = decodeResponse(
    METHODS.listContainers,
    await shared.transport.unary(METHODS.listContainers.path, request),
  );
  expect([undefined, 1026, 1028]).toContain(status?.status);
});
