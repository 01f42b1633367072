import { beforeAll, describe, expect, test } from 'vitest';
import { collectBytes } from '@org/neo-sdk/neofs';
import { idFromBytes, objectIdToWire } from '../../../src/neofs/model/ids.js';
import { decodeLink, encodeLink } from '../../../src/neofs/model/link.js';
import { METHODS } from '../../../src/neofs/model/methods.js';
import { signObjectHeader, signedHeaderToWire } from '../../../src/neofs/model/object.js';
import { encodeResponse, openRequest } from '../../../src/neofs/model/envelope.js';
import { ROUTES, bob, startNetwork } from './network.js';
import { digestOf, payloadOf, toArray } from './payloads.js';
import { eachBody, tampering } from './transports.js';

const payload = payloadOf(250);
const flipped = (bytes) => bytes.map((byte, index) => (index === bytes.length - 1 ? byte ^ 1 : byte));
const onChunks = (change) => eachBody((body) => (body.chunk ? { chunk: change(body.chunk) } : body));

describe.each(ROUTES)('a dishonest node %s', (route) => {
  let node, fs, connect, container, split, small, inSession;
  beforeAll(async () => {
    ({ node, fs, connect, container } = await startNetwork(route, { maxObjectSize: 100 }));
    split = await fs.objects.put(container, payload);
    small = await fs.objects.put(container, payloadOf(50, 1));
    inSession = await fs.objects.put(container, payloadOf(50, 2), { slicing: 'node' });
  });

  const lying = async (method, change, options = {}) =>
    (await connect({ through: tampering(node.transport, method, change), ...options })).objects;

  test('that flips a payload byte is caught before the last chunk', async () => {
    const objects = await lying(METHODS.getObject, onChunks(flipped));
    for (const address of [small, split]) {
      const { header, payload: chunks } = await objects.get(address);
      let received = 0;
      const read = async () => {
        for await (const chunk of chunks) received += chunk.length;
      };
      await expect(read()).rejects.toMatchObject({ name: 'VerificationError', code: 'PAYLOAD_MISMATCH' });
      expect(received).toBeLessThan(header.size);
    }
    await expect(objects.patch(small, { edits: [{ offset: 50, data: payload }] })).rejects.toMatchObject({
      code: 'PAYLOAD_MISMATCH',
    });
  });

  test('that flips a byte of a part is caught by a verified range, before any of that part is given', async () => {
    const objects = await lying(METHODS.getObject, async function* (bodies) {
      const [{ init }, ...chunks] = await toArray(bodies);
      yield { init };
      for (const { chunk } of chunks) yield { chunk: init.header.objectType === 0 ? flipped(chunk) : chunk };
    });
    const iterator = objects.range(split, { offset: 110, length: 5, verify: true })[Symbol.asyncIterator]();
    await expect(iterator.next()).rejects.toMatchObject({ code: 'PAYLOAD_MISMATCH' });
    const edits = [{ offset: 1, length: 1 }];
    await expect(objects.patch(split, { edits, verify: true })).rejects.toMatchObject({ code: 'PAYLOAD_MISMATCH' });
  });

  test('that swaps or edits a header is caught', async () => {
    const other = signedHeaderToWire(await fs.objects.head(split));
    for (const change of [() => other, (it) => ({ ...it, header: { ...it.header, creationEpoch: 99n } }), () => ({})]) {
      const getting = await lying(
        METHODS.getObject,
        eachBody((body) => (body.init ? { init: change(body.init) } : body)),
      );
      await expect(getting.get(small)).rejects.toMatchObject({ code: 'HEADER_MISMATCH' });
      const heading = await lying(
        METHODS.headObject,
        eachBody((body) => ({ header: change(body.header) })),
      );
      await expect(heading.head(small)).rejects.toMatchObject({ code: 'HEADER_MISMATCH' });
    }
  });

  test("that damages or drops a signature, or puts a stranger's in its place, is caught", async () => {
    for (const address of [small, inSession]) {
      const header = await fs.objects.head(address);
      const { signature } = signedHeaderToWire(header);
      const strangers = signedHeaderToWire(await signObjectHeader(header, bob)).signature;
      for (const given of [{ ...signature, sign: flipped(signature.sign) }, undefined, strangers]) {
        const objects = await lying(
          METHODS.headObject,
          eachBody((body) => ({ header: { ...body.header, signature: given } })),
        );
        await expect(objects.head(address)).rejects.toMatchObject({ code: 'INVALID_SIGNATURE' });
      }
    }
  });

  test.each([
    ['ends early', (chunk) => chunk.subarray(1)],
    ['sends too much', (chunk) => Uint8Array.of(...chunk, 0)],
    ['sends nothing', () => new Uint8Array(0)],
  ])('that %s is caught', async (_name, change) => {
    const objects = await lying(METHODS.getObject, onChunks(change));
    await expect(objects.getBytes(split)).rejects.toMatchObject({ code: 'PAYLOAD_MISMATCH' });
    await expect(collectBytes(objects.range(split, { offset: 1, length: 9 }))).rejects.toMatchObject({
      code: 'RANGE_MISMATCH',
    });
  });

  test('that ends before the header is caught', async () => {
    const objects = await lying(METHODS.getObject, () => []);
    await expect(objects.get(small)).rejects.toMatchObject({ code: 'HEADER_MISMATCH' });
  });

  test.each([0, 1])('that stalls after %i messages is caught', async (count) => {
    async function* stall(bodies) {
      for (const body of (await toArray(bodies)).slice(0, count)) if (body.init) yield body;
      await new Promise(() => undefined);
    }
    const impatient = await lying(METHODS.getObject, stall, { messageTimeout: 1000 });
    await expect(impatient.getBytes(small)).rejects.toThrow('was silent for 1000 ms');
    const patient = await lying(METHODS.getObject, stall);
    await expect(patient.getBytes(small, { timeout: 100 })).rejects.toMatchObject({ code: 'TIMEOUT' });
  });

  test('that names another object as the one stored is caught', async () => {
    const objects = await lying(
      METHODS.putObject,
      eachBody(() => ({ objectId: objectIdToWire(small.object) })),
    );
    await expect(objects.put(container, payloadOf(1))).rejects.toMatchObject({ name: 'VerificationError' });
  });

  test.each([
    ['in its own name', { owner: bob.address }, 'PARTS_MISMATCH'],
    ["in the owner's name", {}, 'INVALID_SIGNATURE'],
    ['of an old version', { version: { major: 2, minor: 17 } }, 'PARTS_MISMATCH'],
  ])('that reorders the parts under a link %s is caught', async (_name, fields, code) => {
    const [{ id }] = await toArray(
      fs.objects.search(container, [
        { key: '$Object:objectType', equals: 'LINK' },
        { key: '$Object:split.parent', equals: split.object },
      ]),
    );
    const real = await fs.objects.get({ container, object: id });
    const [first, second, last] = decodeLink(await collectBytes(real.payload));
    const list = encodeLink([second, first, last]);
    const forged = await signObjectHeader({ ...real.header, ...fields, payloadHash: digestOf(list) }, bob);
    const point = (body) =>
      body.splitInfo ? { splitInfo: { ...body.splitInfo, link: objectIdToWire(forged.id) } } : body;
    const pointing = tampering(node.transport, METHODS.headObject, eachBody(point));
    async function* serverStream(path, request, options) {
      const { address } = openRequest(METHODS.getObject, request).body;
      if (idFromBytes(address.objectId.value) !== forged.id)
        return yield* pointing.serverStream(path, request, options);
      yield encodeResponse(METHODS.getObject, { init: signedHeaderToWire(forged) });
      yield encodeResponse(METHODS.getObject, { chunk: list });
    }
    const { objects } = await connect({ through: { ...pointing, serverStream } });
    await expect(collectBytes(objects.range(split, { offset: 0, length: 5, verify: true }))).rejects.toMatchObject({
      code,
    });
  });

  test('that points to the link of another object of the same owner and size is caught', async () => {
    const other = await fs.objects.put(container, payloadOf(250, 9));
    const filters = [
      { key: '$Object:split.parent', equals: other.object },
      { key: '$Object:objectType', equals: 'LINK' },
    ];
    const [{ id }] = await toArray(fs.objects.search(container, filters));
    const point = (body) => (body.splitInfo ? { splitInfo: { ...body.splitInfo, link: objectIdToWire(id) } } : body);
    const objects = await lying(METHODS.headObject, eachBody(point));
    await expect(collectBytes(objects.range(split, { offset: 0, length: 5, verify: true }))).rejects.toMatchObject({
      code: 'PARTS_MISMATCH',
      message: expect.stringContaining('belongs to another object'),
    });
  });

  test('that answers for one container with an object of another is caught', async () => {
    const elsewhere = { ...small, container: await fs.containers.create({ policy: 'REP 1' }) };
    const header = signedHeaderToWire(await fs.objects.head(small));
    const honest = tampering(node.transport, {}, undefined);
    const unary = async (path, ...rest) =>
      path === METHODS.headObject.path ? encodeResponse(METHODS.headObject, { header }) : honest.unary(path, ...rest);
    const { objects } = await connect({ through: { ...honest, unary } });
    await expect(objects.head(elsewhere)).rejects.toMatchObject({
      code: 'HEADER_MISMATCH',
      message: expect.stringContaining(`from container ${container}`),
    });
  });

  test('whose search cursor stands still is caught', async () => {
    const page = encodeResponse(METHODS.searchObjects, { result: [], cursor: 'AAAA' });
    const honest = tampering(node.transport, {}, undefined);
    const unary = async (path, ...rest) => (path === METHODS.searchObjects.path ? page : honest.unary(path, ...rest));
    const { objects } = await connect({ through: { ...honest, unary } });
    await expect(toArray(objects.search(container))).rejects.toThrow('the cursor does not move');
  });
});
