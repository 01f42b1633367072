import { bytesToHex } from '@org/neo-sdk';
import { createSessionTokenV2 } from '@org/neo-sdk/neofs';
import { describe, expect, test } from 'vitest';
import { containerIdToWire, objectIdFromWire } from '../../../src/neofs/model/ids.js';
import { decodeLink, encodeLink } from '../../../src/neofs/model/link.js';
import { signObjectHeader, signedHeaderToWire } from '../../../src/neofs/model/object.js';
import { eventually } from '../../support/eventually.js';
import { OBJECT, OTHER_CONTAINER } from '../access/samples.js';
import { METHODS, headerOf, raw, sha256 } from './raw-client.js';
import { alice, bob, expectStatus, pattern, scene } from './scene.js';

const EXPIRY = '__NEOFS__EXPIRATION_EPOCH';
const TARGET = '__NEOFS__ASSOCIATE';
const data = pattern(10);
const nothing = new Uint8Array(0);

async function inSession(node, container) {
  const lifetime = { expiresAt: new Date(Date.now() + 3_600_000) };
  const contexts = [{ container, verbs: ['object.put'] }] as const;
  return raw(node, { session: await createSessionTokenV2(alice, { subjects: [node.address], contexts, lifetime }) });
}

async function partsOf(node, address) {
  const { splitInfo } = await raw(node).head(address, true);
  const link = { ...address, object: objectIdFromWire(splitInfo.link) };
  return { splitInfo, link, parts: decodeLink((await raw(node).get(link)).bytes) };
}

describe('put', () => {
  test.each([
    [0, undefined],
    [4, undefined],
    [5, [4, 1]],
    [8, [4, 4]],
  ])('the node cuts %i bytes into parts of %j', async (size, sizes) => {
    const { node, fs, container } = await scene({ maxObjectSize: 4 });
    const payload = pattern(size);
    const blank = headerOf(container, nothing, { owner: bob.address, attributes: { a: 'b' } });
    const object = await (
      await inSession(node, container)
    ).putBlank(
      blank,
      Array.from(payload, (byte) => Uint8Array.of(byte)),
    );
    const address = { container, object };
    expect(await fs.objects.head(address)).toMatchObject({ owner: alice.address, size, attributes: blank.attributes });
    expect(await fs.objects.getBytes(address)).toEqual(payload);
    if (sizes) expect((await partsOf(node, address)).parts.map((part) => part.size)).toEqual(sizes);
    else expect((await raw(node).head(address, true)).splitInfo).toBeUndefined();
  });

  test('a wrong object is refused with status 1024, and leaves nothing', async () => {
    const { node, container } = await scene({ maxObjectSize: 10 });
    await node.advanceEpoch();
    const client = raw(node);
    const refuse = (changes, reason, payload = data) =>
      expectStatus(client.putSigned(headerOf(container, data, changes), payload), 1024, reason);
    await refuse({}, 'hash', data.toReversed());
    await refuse({}, '9', data.subarray(1));
    await refuse({}, 'longer', pattern(11));
    await refuse({ size: 11 }, 'over the limit', pattern(11));
    await refuse({ payloadHash: undefined }, 'no payload hash');
    await refuse({ version: { major: 2, minor: 17 } }, '2.18');
    await refuse({ owner: bob.address }, 'not signed by its owner');
    await refuse({ owner: bob.address, version: undefined }, 'not signed by its owner');
    await refuse({ type: 'STORAGE_GROUP' }, 'no longer supported');
    await refuse({ attributes: { a: '' } }, 'is empty');
    await refuse({ attributes: { a: '\0' } }, 'NUL');
    await refuse({ attributes: { __NEOFS__EC_RULE_IDX: '0' } }, 'only nodes');
    await refuse({ attributes: { [EXPIRY]: 'soon' } }, 'not an epoch');
    await refuse({ attributes: { [EXPIRY]: '1' } }, 'expired in epoch 1');
    await refuse({ type: 'LOCK', attributes: { [TARGET]: OBJECT } }, EXPIRY);
    await refuse({ type: 'LOCK', attributes: { [EXPIRY]: '9' } }, TARGET);
    await refuse({ type: 'LOCK', attributes: { [TARGET]: OBJECT, [EXPIRY]: '9' } }, 'must not have a payload');
    await refuse({ split: { first: OBJECT } }, 'the one before it');

    const signed = await signObjectHeader(headerOf(container, data), alice);
    const other = await signObjectHeader(headerOf(container, nothing), alice);
    await expectStatus(client.send(signedHeaderToWire({ ...signed, creationEpoch: 2n }), [data]), 1024, signed.id);
    await expectStatus(
      client.send(signedHeaderToWire({ ...signed, signature: other.signature }), [data]),
      1024,
      'signature',
    );
    const forgedParent = { ...headerOf(container, data), attributes: new Map([['a', 'b']]) };
    const split = { first: OBJECT, previous: OBJECT, parent: signed.id, parentSignature: signed.signature };
    await refuse({ split: { ...split, parentHeader: forgedParent } }, signed.id);

    await expectStatus(client.putBlank(headerOf(container, data), [data]), 1024, 'needs a session');
    const sliced = await inSession(node, container);
    await expectStatus(sliced.putBlank(headerOf(container, data), [pattern(9)]), 1024, 'ended after 9');
    await expectStatus(sliced.putBlank(headerOf(container, data), [pattern(11)]), 1024, 'longer than');
    await expectStatus(
      sliced.putBlank(headerOf(container, data, { attributes: { a: 'x'.repeat(16_384) } }), []),
      1024,
      '16384',
    );
    await expectStatus(client.putSigned(headerOf(OTHER_CONTAINER, data), data), 3072);
    await expectStatus(client.send({}, []), 1028);
    expect((await node.storage.list()).addresses).toEqual([]);
  });

  test('a failed upload takes no parts from its twin, finished or still under way', async () => {
    const { node, fs, container } = await scene({ maxObjectSize: 4 });
    const client = await inSession(node, container);
    const blank = headerOf(container, pattern(14));
    const fail = () => expectStatus(client.putBlank(blank, [data]), 1024, 'ended after 10');
    async function* slowly() {
      yield data;
      await eventually(async () => expect((await node.storage.list()).addresses).toHaveLength(2));
      await fail();
      yield pattern(14).subarray(10);
    }
    const address = { container, object: await client.putBlank(blank, slowly()) };
    await fail();
    await node.storage.collectGarbage();
    expect(await fs.objects.getBytes(address)).toEqual(pattern(14));
  });

  test('a link must list its parts as they are', async () => {
    const { node, fs, container } = await scene({ maxObjectSize: 4 });
    const { link, parts } = await partsOf(node, await fs.objects.put(container, data));
    const { split } = await fs.objects.head(link);
    const putLink = (list) => {
      const payload = encodeLink(list);
      return raw(node).putSigned(headerOf(container, payload, { type: 'LINK', split, creationEpoch: 7n }), payload);
    };
    await expectStatus(putLink([parts[0], parts[2], parts[1]]), 1024, 'does not belong');
    await expectStatus(putLink(parts.slice(1)), 1024, 'does not belong');
    await expectStatus(putLink([{ ...parts[0], size: 3 }]), 1024, 'gives part');
    await expectStatus(putLink([{ id: OBJECT, size: 4 }]), 2049);
    expect(await putLink(parts)).not.toBe(link.object);
  });

  test('an erasure-coded container takes only objects that the node signs', async () => {
    const { node, fs, container } = await scene({ policy: 'EC 2/1', maxObjectSize: 10 });
    await expectStatus(raw(node).putSigned(headerOf(container, data), data), 1024, 'erasure-coded');
    const { attributes } = await fs.objects.head(await fs.objects.put(container, Uint8Array.of(1, 2, 4)));
    // The parity row of a 2+1 code is (3, 2): 3*1 + 2*4 = 11 and 3*2 + 2*0 = 6 in GF(256).
    const parts = [Uint8Array.of(1, 2), Uint8Array.of(4, 0), Uint8Array.of(11, 6)];
    expect(attributes.get('__NEOFS__EC_PART_HASHES')).toBe(parts.map((part) => bytesToHex(sha256(part))).join());
    expect(await fs.objects.getBytes(await fs.objects.put(container, pattern(25)))).toEqual(pattern(25));
  });
});

describe.each([4, 100])('reading with parts of %i bytes', (maxObjectSize) => {
  const MAX = 2n ** 64n - 1n;

  test('ranged Get and GetRange keep to the same bounds', async () => {
    const { node, fs, container } = await scene({ maxObjectSize });
    const address = await fs.objects.put(container, data);
    const client = raw(node);
    for (const read of [client.range, (_, offset, length) => client.get(address, { range: { offset, length } })]) {
      expect((await read(address, 3n, 6n)).bytes).toEqual(data.subarray(3, 9));
      expect((await read(address, 9n, 1n)).bytes).toEqual(data.subarray(9));
      expect((await read(address, 0n, 0n)).bytes).toEqual(data);
      await expectStatus(read(address, 10n, 1n), 2053);
      await expectStatus(read(address, 1n, MAX - 1n), 2053);
      await expectStatus(read(address, 1n, MAX), 1028);
      await expectStatus(read(address, 1n, 0n), 1028);
    }
  });

  test('extended ranges are inclusive, and cut to fit', async () => {
    const { node, fs, container } = await scene({ maxObjectSize });
    const address = await fs.objects.put(container, data);
    const read = (extendedRange, rest = {}) => raw(node).get(address, { extendedRange, payloadOnly: true, ...rest });
    expect((await read({ firstPos: 0n, lastPos: 0n })).messages).toEqual([{ chunk: data.subarray(0, 1) }]);
    expect((await read({ firstPos: 3n, lastPos: MAX })).bytes).toEqual(data.subarray(3));
    expect((await read({ firstPos: 7n })).bytes).toEqual(data.subarray(7));
    expect((await read({ lastPos: 2n })).bytes).toEqual(data.subarray(8));
    expect((await read({ lastPos: 99n })).bytes).toEqual(data);
    for (const empty of [{}, { lastPos: 0n }, { firstPos: 10n }, { firstPos: 3n, lastPos: 2n }]) {
      await expectStatus(read(empty), 2053);
    }
    await expectStatus(read({ firstPos: 1n }, { range: { offset: 0n, length: 1n } }), 1028);
  });
});

describe('removal', () => {
  test('a split object goes through its parent, and only so', async () => {
    const { node, fs, container } = await scene({ maxObjectSize: 4 });
    const address = await fs.objects.put(container, data);
    const { link, parts, splitInfo } = await partsOf(node, address);
    expect([splitInfo.firstPart, splitInfo.lastPart].map(objectIdFromWire)).toEqual([parts[0].id, parts[2].id]);
    expect((await raw(node).get(address, { raw: true })).messages).toEqual([{ splitInfo }]);
    const members = [link, ...parts.map(({ id }) => ({ container, object: id }))];
    for (const member of members) await expectStatus(raw(node).delete(member), 1024);

    const tombstone = await fs.objects.delete(address);
    for (const each of [address, ...members]) await expectStatus(raw(node).head(each), 2052);
    expect(await fs.objects.head(tombstone)).toMatchObject({
      owner: node.address,
      attributes: new Map([
        [EXPIRY, '6'],
        [TARGET, address.object],
      ]),
    });
    await raw(node).delete(address);
    await expectStatus(raw(node).delete(tombstone), 1024, 'cannot be deleted');
    await expectStatus(raw(node).delete({ container, object: OBJECT }), 2049);
  });

  test('an object lives through its last epoch, and a lock holds it longer', async () => {
    const { node, fs, container } = await scene();
    const brief = await fs.objects.put(container, pattern(1), { expiresAt: 2 });
    const held = await fs.objects.put(container, data, { expiresAt: 2 });
    const lock = await fs.objects.lock(held, { expiresAt: 3 });
    await expectStatus(fs.objects.delete(held), 2050);
    await expectStatus(fs.objects.lock(lock, { expiresAt: 3 }), 2051);
    expect(await node.advanceEpoch()).toBe(2n);
    expect((await fs.objects.head(brief)).size).toBe(1);
    await node.advanceEpoch();
    await expectStatus(fs.objects.head(brief), 2049);
    expect(await fs.objects.getBytes(held)).toEqual(data);
    await node.advanceEpoch();
    await expectStatus(fs.objects.head(held), 2049);
  });
});

describe('search', () => {
  const filter = (key, matchType = 1, value = 'x') => ({ key, matchType, value });
  const search = (client, container, changes) =>
    client.ask(METHODS.searchObjects, {
      containerId: containerIdToWire(container),
      ...{ version: 1, count: 4, cursor: '', filters: [], attributes: [], ...changes },
    });

  test('pages over ties in the order of the first attribute, with gaps left empty', async () => {
    const { node, fs, container } = await scene();
    await Promise.all(
      Array.from({ length: 20 }, (_, index) =>
        fs.objects.put(container, Uint8Array.of(index), { attributes: { n: String((index % 10) * 5 - 5) } }),
      ),
    );
    const hits = [];
    let cursor = '';
    do {
      const page = await search(raw(node), container, {
        filters: [filter('n', 6, '-5')],
        attributes: ['n', 'none'],
        cursor,
      });
      hits.push(...page.result);
      cursor = page.cursor;
    } while (cursor !== '');
    expect(new Set(hits.map(({ id }) => objectIdFromWire(id))).size).toBe(20);
    expect(hits.map(({ attributes }) => attributes)).toEqual(
      hits.map((_, index) => [String((index >> 1) * 5 - 5), '']),
    );
    expect((await search(raw(node), container, { filters: [filter('$Object:ownerID', 3, '')] })).result).toEqual([]);
  });

  test('with no attributes asked for, hits still follow the first filter', async () => {
    const { node, fs, container } = await scene();
    const ids = [];
    for (let n = 0; n < 12; n++)
      ids.push((await fs.objects.put(container, data, { attributes: { n: `${n}` } })).object);
    const { result } = await search(raw(node), container, { filters: [filter('n', 6, '0')], count: 12 });
    expect(result.map(({ id, attributes }) => [objectIdFromWire(id), attributes])).toEqual(ids.map((id) => [id, []]));
  });

  test('a query that a network would answer with too few hits is refused', async () => {
    const { node, container } = await scene();
    const queries = [
      { filters: [filter('n', 7, '5'), filter('n', 6, '1')] },
      { filters: [filter('n'), filter('n', 3, '')] },
      { filters: [filter(TARGET, 1, OBJECT)], cursor: btoa('x'.repeat(32)) },
    ];
    for (const changes of queries) await expectStatus(search(raw(node), container, changes), 1028, 'would miss hits');
  });

  test('a wrong query gets the status that a real node gives', async () => {
    const { node, container } = await scene();
    const queries = [
      [1024, { version: 2 }],
      [1024, { count: 0 }],
      [1024, { count: 1001 }],
      [1024, { filters: new Array(9).fill(filter('a')) }],
      [1024, { filters: [filter('a')], attributes: new Array(9).fill('a') }],
      [1024, { filters: [filter('a')], attributes: ['b'] }],
      [1024, { filters: [filter('$Object:objectID')] }],
      [1024, { filters: [filter('$Object:homomorphicHash')] }],
      [1024, { filters: [filter('$Object:ROOT')] }],
      [1028, { filters: [filter('a', 5, '1.5')] }],
      [1028, { filters: [filter('a', 5, String(2n ** 256n))] }],
      [1028, { cursor: '!' }],
    ] as const;
    for (const [status, changes] of queries) await expectStatus(search(raw(node), container, changes), status);
    await expectStatus(search(raw(node, { meta: { ttl: 0 } }), container, {}), 1024, 'TTL');
  });
});
