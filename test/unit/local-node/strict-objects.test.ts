import { describe, expect, test } from 'vitest';
import { decodeResponse } from '../../../src/neofs/model/envelope.js';
import { addressToWire, containerIdToWire } from '../../../src/neofs/model/ids.js';
import { signedHeaderToWire } from '../../../src/neofs/model/object.js';
import { sliceObject } from '../../../src/neofs/model/slicer.js';
import { METHODS, headerOf, raw } from './raw-client.js';
import { NO_HASHING, containerOf, rawContainers } from './raw-containers.js';
import { alice, bob, connect, expectStatus, openNode, pattern } from './scene.js';

const EXPIRATION = '__NEOFS__EXPIRATION_EPOCH';
const NOTHING = new Uint8Array(0);
const GIB = 2n ** 30n;

async function stage(options = {}, described = {}) {
  const node = await openNode({ strict: true, ...options });
  const minor = Number(options.apiVersion?.slice(2) ?? 25);
  const attributes = minor < 23 ? NO_HASHING : {};
  const container = await rawContainers(node, { minor }).put(containerOf({ attributes, ...described }));
  // Before API 2.21 the answer comes first.
  if (minor < 21) await node.network.holdChanges()();
  const client = raw(node, { minor });
  const put = async (size: number, changes = {}) => ({
    container,
    object: await client.putSigned(headerOf(container, pattern(size), changes), pattern(size)),
  });
  const mark = (type: string, { object }, expiresAt = 50) =>
    put(0, { type, attributes: { __NEOFS__ASSOCIATE: object, [EXPIRATION]: String(expiresAt) } });
  /** Cuts as the Go SDK does, so that payloads that start alike share their first parts. */
  async function putSplit(size: number, attributes = {}) {
    const { size: _size, payloadHash: _hash, ...header } = headerOf(container, NOTHING, { attributes });
    const store = (part, payload) => client.send(signedHeaderToWire(part), payload).then(() => undefined);
    const whole = await sliceObject({ header, source: pattern(size), signer: alice, partSize: 10, seed: null, store });
    return { container, object: whole.id };
  }
  return { node, container, client, put, mark, putSplit };
}

describe('objects that share their first part', () => {
  test('both go when one is deleted, where a default node spares the other', async () => {
    for (const strict of [true, false]) {
      const { client, putSplit, mark } = await stage({ strict });
      const [original, longer, apart] = [await putSplit(25), await putSplit(45), await putSplit(45, { a: 'b' })];
      await mark('TOMBSTONE', original);
      if (strict) await expectStatus(client.get(longer), 2049);
      else expect((await client.get(longer)).bytes).toEqual(pattern(45));
      expect((await client.get(apart)).bytes).toEqual(pattern(45));
    }
  });

  test('a lock does not save the other, and its space comes back when the lock ends', async () => {
    const { node, container, client, putSplit, mark } = await stage();
    const [original, longer] = [await putSplit(25), await putSplit(45)];
    await mark('LOCK', longer, 3);
    await mark('TOMBSTONE', original);
    await expectStatus(client.get(longer), 2049, 'removed with another object');
    const filters = [{ key: '$Object:ROOT', value: '', matchType: 0 }];
    const query = {
      containerId: containerIdToWire(container),
      version: 1,
      count: 10,
      cursor: '',
      attributes: [],
      filters,
    };
    expect((await client.ask(METHODS.searchObjects, query)).result).toEqual([]);
    await node.advanceEpoch(4);
    expect((await node.storage.containerStats(container)).physicalBytes).toBe(0);
  });

  test('the other is whole again once it is put again', async () => {
    const { node, client, putSplit, mark } = await stage();
    const [original, longer] = [await putSplit(25), await putSplit(45)];
    await mark('LOCK', longer, 3);
    await mark('TOMBSTONE', original);
    await node.advanceEpoch();
    await putSplit(45);
    await node.advanceEpoch(5);
    expect((await client.get(longer)).bytes).toEqual(pattern(45));
  });

  test('one that expires takes a locked one with it', async () => {
    const { node, client, putSplit, mark } = await stage();
    await putSplit(25, { [EXPIRATION]: '2' });
    const longer = await putSplit(45, { [EXPIRATION]: '2' });
    await mark('LOCK', longer);
    await node.advanceEpoch();
    expect((await client.get(longer)).bytes).toEqual(pattern(45));
    await node.advanceEpoch();
    await expectStatus(client.get(longer), 2049);
  });

  test('the second cannot be put until the first has been collected', async () => {
    const { node, client, putSplit, mark } = await stage();
    await mark('TOMBSTONE', await putSplit(25));
    await expectStatus(putSplit(45), 2052, 'incomplete object PUT by placement');
    await node.advanceEpoch();
    expect((await client.get(await putSplit(45))).bytes).toEqual(pattern(45));
  });
});

test('a refusal met while storing is quoted in status 1024', async () => {
  const { put, mark } = await stage();
  const address = await put(1);
  await mark('LOCK', address);
  await expectStatus(mark('TOMBSTONE', address), 2050, 'incomplete object PUT by placement: status: code = 2050');
});

test('a read needs a meta header, and a part cannot belong to a part', async () => {
  const { node, container, put } = await stage();
  const body = { address: addressToWire(await put(1)), raw: false, mainOnly: false };
  const request = await raw(node, { minor: 24, meta: { version: undefined, ttl: 0 } }).encode(METHODS.headObject, body);
  const emptyMeta = Buffer.from(request).indexOf(Uint8Array.of(0x12, 0), request[1] + 2);
  const without = Uint8Array.from([...request.subarray(0, emptyMeta), ...request.subarray(emptyMeta + 2)]);
  const { status } = decodeResponse(METHODS.headObject, await node.transport.unary(METHODS.headObject.path, without));
  expect(status).toMatchObject({ status: 1028, reason: 'missing meta header' });
  const parentHeader = headerOf(container, NOTHING, { split: { parentHeader: headerOf(container, NOTHING) } });
  await expectStatus(put(1, { split: { parentHeader } }), 1024, 'nesting');
});

test('the parts of an upload that failed on the node are kept', async () => {
  const { node, container } = await stage({ maxObjectSize: 10 });
  const header = headerOf(container, pattern(50), { owner: node.address });
  await expectStatus(raw(node).putBlank(header, [pattern(35)]), 1024, 'ended after 35');
  expect((await node.storage.list()).addresses).toHaveLength(3);
});

describe('storage', () => {
  // One unit a byte.
  const priced = { storagePrice: GIB, containerFee: 0n };

  test('is paid for each copy and each epoch, until it expires', async () => {
    const { node, put } = await stage({ strict: { ...priced, startingBalance: 10n ** 10n } }, { policy: 'REP 3' });
    await put(100);
    await put(10, { attributes: { [EXPIRATION]: '4' } });
    await node.advanceEpoch(1_000_000);
    expect(node.network.balanceOf(alice.address)).toBe(10n ** 10n - 3n * (100n * 1_000_000n + 10n * 4n));
    const balance = await (await connect(node, bob)).network.balance();
    expect(balance).toEqual({ amount: 10n ** 10n, decimals: 12 });
  });

  test('that is unpaid takes no puts or deletes, and is deleted, locked or not', async () => {
    const { node, container, client, put, mark } = await stage({ strict: { ...priced, startingBalance: 250n } });
    const address = await put(100);
    await mark('LOCK', address);
    await node.advanceEpoch(2);
    expect(node.network.unpaidSince(container)).toBeUndefined();
    await node.advanceEpoch();
    expect([node.network.unpaidSince(container), node.network.balanceOf(alice.address)]).toEqual([3n, 50n]);
    await expectStatus(put(1), 1024, 'container is unpaid since epoch 3');
    await expectStatus(client.delete(address), 1024, 'container is unpaid since epoch 3');
    expect(await node.advanceEpoch()).toBe(5n);
    expect((await client.get(address)).bytes).toEqual(pattern(100));
    await node.advanceEpoch();
    await expectStatus(client.get(address), 2049);
    await put(1);
  });

  test('is saved by money that comes before the last payment, and not by money that comes after it', async () => {
    for (const [unpaidEpochs, isSaved] of [
      [1, true],
      [2, false],
    ] as const) {
      const { node, put } = await stage({ strict: { ...priced, startingBalance: 0n } });
      const address = await put(100);
      await node.advanceEpoch(unpaidEpochs);
      await node.network.setBalance(alice.address, 10_000n);
      await expectStatus(put(1), 1024, 'unpaid');
      await node.advanceEpoch(10);
      expect(await node.storage.exists(address)).toBe(isSaved);
    }
  });

  test.each([
    ['2.19', false, true],
    ['2.21', true, true],
    ['2.22', true, false],
  ])('that is unpaid on API %s: puts refused %s, data kept %s', async (apiVersion, refuses, keeps) => {
    const { node, put } = await stage({ apiVersion, strict: { ...priced, startingBalance: 0n } });
    const address = await put(100);
    await node.advanceEpoch();
    expect(
      await put(1).then(
        () => false,
        () => true,
      ),
    ).toBe(refuses);
    await node.advanceEpoch(1_000_000);
    expect(await node.storage.exists(address)).toBe(keeps);
  });
});

test('quotas count every copy, and the space of deleted objects comes back', async () => {
  const { node, container, put, mark } = await stage({}, { policy: 'REP 2' });
  await node.network.setContainerQuota(container, 100);
  const address = await put(30);
  await expectStatus(put(21), 2054, '42 bytes are needed, and 40 are left');
  const unsized = headerOf(container, NOTHING, { owner: node.address });
  await expectStatus(raw(node).putBlank(unsized, [pattern(15), pattern(15)]), 2054);
  await mark('TOMBSTONE', address);
  await put(50);
  await node.network.setContainerQuota(container, 0);
  await node.network.setAccountQuota(alice.address, 110);
  await expectStatus(put(6), 2054);
  await put(5);
});

test('a policy that no nodes satisfy makes a container that takes nothing', async () => {
  const policy = 'REP 2 SELECT 2 FROM DE FILTER Country EQ Germany AS DE';
  const nodesIn = (...countries) => ({ strict: { nodes: countries.map((Country) => ({ Country })) } });
  await expectStatus((await stage(nodesIn('Germany', 'Japan'), { policy })).put(1), 1028, 'not enough nodes');
  const { node, put } = await stage(nodesIn('Germany', 'Japan', 'Germany'), { policy });
  await put(1);
  const { netmap } = await raw(node).ask(METHODS.netmap, {});
  expect(netmap.nodes.map(({ attributes }) => attributes[0].value)).toEqual(['Germany', 'Japan', 'Germany']);
});

test('a network that hashes homomorphically wants the hash on every signed object', async () => {
  const { put, mark } = await stage({ apiVersion: '2.22', strict: { homomorphicHashing: true } }, { attributes: {} });
  const address = await put(1, { homomorphicHash: new Uint8Array(64) });
  await expectStatus(mark('LOCK', address), 1024, 'missing homomorphic payload checksum');
});
