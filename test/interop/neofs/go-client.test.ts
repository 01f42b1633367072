import { setTimeout as sleep } from 'node:timers/promises';
import { NeoFsClient, collectBytes } from '@org/neo-sdk/neofs';
import { LocalNode } from '@org/neo-sdk/storage';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { openRequest } from '../../../src/neofs/model/envelope.js';
import { Object as WireObject } from '../../../src/neofs/model/generated/object.js';
import { headerToWire } from '../../../src/neofs/model/header.js';
import { METHODS } from '../../../src/neofs/model/methods.js';
import { decodeObject, encodeObject, verifyObjectHeader } from '../../../src/neofs/model/object.js';
import { encodeMessage } from '../../../src/neofs/model/protobuf.js';
import { verifyData } from '../../../src/neofs/model/signature.js';
import { sliceObject } from '../../../src/neofs/model/slicer.js';
import { API_VERSION } from '../../../src/neofs/model/version.js';
import { key } from '../../support/keys.js';
import { digestOf, payloadOf, streamOf } from '../../unit/neofs/payloads.js';
import { spyOn } from '../../unit/neofs/transports.js';
import { fromBase64, startGoSdk } from './go-sdk.js';

const alice = key(1);
const PART = 300_000;
const payload = payloadOf(2 * PART + 17);
const attributes = [['FileName', '报告.txt']];

let go, node, fs, container, run;
beforeAll(async () => {
  go = await startGoSdk();
  node = await LocalNode.open({ maxObjectSize: PART });
  await node.advanceEpoch(3);
  const endpoint = await node.listen();
  fs = await NeoFsClient.connect({ endpoints: [endpoint], signer: alice });
  run = (op, args) => go.run(op, { endpoint, key: alice.exportPrivateKey(), container, ...args });
  container = await run('createContainer', { attributes: [['Name', 'made in Go']] });
});
afterAll(async () => {
  await Promise.all([go.close(), fs.close()]);
  await node.close();
});

const expectPayload = (bytes, expected = payload) => expect(digestOf(bytes)).toEqual(digestOf(expected));

test('both clients see the same network and container', async () => {
  const { epoch, magic, maxObjectSize, epochDuration } = await fs.network.info();
  expect(await run('describeNetwork')).toEqual({
    epoch: Number(epoch),
    magic,
    maxObjectSize,
    epochDuration,
    nodeKey: Buffer.from(node.publicKey).toString('base64'),
    decimals: (await fs.network.balance()).decimals,
    containers: await fs.containers.list(),
  });
  expect(maxObjectSize).toBe(PART);
  expect(await fs.containers.get(container)).toMatchObject({
    owner: alice.address,
    attributes: new Map([['Name', 'made in Go']]),
  });
});

test.each([0, 1, 2])('the Go client puts, gets, ranges, searches and deletes in scheme %i', async (scheme) => {
  const stored = [];
  for (const [index, size] of [0, 10, PART, payload.length].entries()) {
    const data = payload.subarray(0, size);
    const value = `${scheme}-${index}`;
    const object = await run('put', { scheme, data, attributes: [['Case', value]] });
    const got = await run('get', { scheme, object });
    expectPayload(fromBase64(got.payload), data);
    expect(got).toMatchObject({ owner: alice.address, attributes: [['Case', value]] });
    stored.push([object, value]);
  }
  const [object] = stored.at(-1);
  const ranges = await run('range', { scheme, object, offset: PART - 5, length: PART + 10 });
  expect(ranges).toHaveLength(2);
  for (const range of ranges) expectPayload(fromBase64(range), payload.subarray(PART - 5, 2 * PART + 5));
  await expect(run('range', { object, offset: payload.length, length: 1 })).rejects.toThrow('code = 2053');

  const search = () => run('search', { scheme, attributes: [['Case', `${scheme}-`]], count: 3 });
  expect(await search()).toEqual(stored);
  await run('delete', { scheme, object });
  await expect(run('get', { object })).rejects.toThrow('code = 2052');
  expect(await search()).toEqual(stored.slice(0, -1));
});

test('a put that the Go client abandons stores nothing', async () => {
  const attributes = [['Abandoned', 'yes']];
  await run('putInSession', { kind: 'abandoned', data: payloadOf(10), attributes });
  await sleep(300);
  expect(await run('search', { attributes, count: 10 })).toEqual([]);
});

test('the Go client gets a denial as status 2048', async () => {
  await expect(run('put', { key: key(2).exportPrivateKey(), data: payload })).rejects.toThrow('code = 2048');
});

test.each([
  ['client', undefined],
  ['node', 1],
  ['node', 2],
])('the Go SDK verifies a split object that we put, sliced by the %s (session %s)', async (slicing, sessionVersion) => {
  const ours = await NeoFsClient.connect({ endpoints: [node.url], signer: alice, sessionVersion });
  const { object } = await ours.objects.put(container, streamOf(payload, [65_536]), { attributes, slicing });
  await ours.close();
  const got = await run('get', { object });
  expectPayload(fromBase64(got.payload));
  expect(got).toMatchObject({ owner: alice.address, attributes });
  const pieces = (await run('getParts', { object })).map((piece) => decodeObject(fromBase64(piece)));
  expect(pieces.slice(0, -1).map((piece) => piece.payload.length)).toEqual([PART, PART, 17]);
});

test.each([
  ['put', undefined],
  ['putInSession', 'objectSession'],
  ['putInSession', 'sessionV2'],
])('we verify and patch a split object from the Go SDK (%s %s)', async (op, kind) => {
  const address = { container, object: await run(op, { kind, data: payload, attributes }) };
  const { header, payload: chunks } = await fs.objects.get(address);
  expectPayload(await collectBytes(chunks));
  expect(header).toMatchObject({ owner: alice.address, attributes: new Map(attributes), creationEpoch: node.epoch });
  const range = fs.objects.range(address, { offset: PART - 1, length: PART + 2, verify: true });
  expectPayload(await collectBytes(range), payload.subarray(PART - 1, 2 * PART + 1));
  const { object } = await fs.objects.patch(address, { edits: [{ offset: 0, length: PART }], verify: true });
  expectPayload(fromBase64((await run('get', { object })).payload), payload.subarray(PART));
});

test("our slicer makes the same parts and link as the Go SDK's, byte for byte", async () => {
  const seed = payloadOf(32, 5);
  const header = {
    version: API_VERSION,
    container,
    owner: alice.address,
    creationEpoch: node.epoch,
    type: 'REGULAR',
    attributes: new Map([['Slicer', '两个']]),
  };
  const blank = encodeMessage(WireObject, {
    header: headerToWire({ ...header, size: 0, payloadHash: seed }),
    payload: new Uint8Array(0),
  });
  const object = await run('sliceAsNode', { scheme: 1, header: blank, data: payload });
  const theirs = (await run('getParts', { object })).map(fromBase64);
  const headers = theirs.map((bytes) => decodeObject(bytes).header);
  for (const header of headers) verifyObjectHeader(header);

  // Later IDs cover earlier signatures, so this signer repeats theirs wherever the signed ID is the same.
  const signatures = [...headers.map(({ signature }) => signature), headers.at(-1).split.parentSignature];
  const signer = {
    address: alice.address,
    scheme: 'ECDSA_RFC6979_SHA256',
    signData: async (data) => signatures.find((signature) => verifyData(data, signature)) ?? signatures[0],
  };
  const ours = [];
  const store = async (part, chunks) => void ours.push(encodeObject({ header: part, payload: Buffer.concat(chunks) }));
  const whole = await sliceObject({ header, source: payload, signer, partSize: PART, store, seed });
  expect(whole.id).toBe(object);
  expect(ours.map(digestOf)).toEqual(theirs.map(digestOf));
});

test("Go's slicer gives one first part to payloads that start alike, unless the header is one that we send to a node", async () => {
  const firstPartOf = async (object) => decodeObject(fromBase64((await run('getParts', { object }))[0])).header.id;
  const { transport, sent } = spyOn(node.transport);
  await using ours = await NeoFsClient.connect({ transport, signer: alice });
  const [plain, seeded] = [new Set(), new Set()];
  for (const data of [payload.subarray(0, PART + 1), payload.subarray(0, PART + 2)]) {
    plain.add(await firstPartOf(await run('put', { data, attributes: [['Slicer', 'plain']] })));

    const before = sent(METHODS.putObject).length;
    await ours.objects.put(container, data, { attributes: { Slicer: 'seeded' }, slicing: 'node' });
    const { init } = openRequest(METHODS.putObject, sent(METHODS.putObject)[before]).body;
    // The size is left out, as for a stream: it would tell the two apart by itself.
    const header = encodeMessage(WireObject, {
      header: { ...init.header, payloadLength: 0n },
      payload: new Uint8Array(0),
    });
    const object = await run('sliceAsNode', { header, data });
    seeded.add(await firstPartOf(object));
    expectPayload(await fs.objects.getBytes({ container, object }), data);
  }
  expect([plain.size, seeded.size]).toEqual([1, 2]);
});
