import { beforeAll, describe, expect, test } from 'vitest';
import { openRequest } from '../../../src/neofs/model/envelope.js';
import { METHODS } from '../../../src/neofs/model/methods.js';
import { conditionFromWire } from '../../../src/neofs/model/search.js';
import { NeoFsError } from '../../../src/neofs/model/status.js';
import { ROUTES, startNetwork } from './network.js';
import { payloadOf, toArray } from './payloads.js';
import { eachBody, spyOn, tampering } from './transports.js';

describe.each(ROUTES)('search %s', (route) => {
  let node, fs, connect, container;
  beforeAll(async () => {
    ({ node, fs, connect, container } = await startNetwork(route));
    // Ten values from -3 to 6, twice each. One of each pair has a name.
    const attributesOf = (index) => ({
      N: String((index >> 1) - 3),
      ...(index % 2 === 0 && { Name: `file-${index}` }),
    });
    await Promise.all(
      Array.from({ length: 20 }, (_, i) => fs.objects.put(container, payloadOf(i), { attributes: attributesOf(i) })),
    );
  });

  const find = (filters, options) => toArray(fs.objects.search(container, filters, options));

  test('pages over ties give each object once, in order, and then end', async () => {
    const { transport, sent } = spyOn(node.transport);
    const { objects } = await connect({ through: transport });
    const hits = await toArray(
      objects.search(container, [{ key: 'N', gte: -100 }], { attributes: ['N'], pageSize: 4 }),
    );
    expect(new Set(hits.map(({ id }) => id)).size).toBe(20);
    expect(hits.map(({ attributes }) => Number(attributes.get('N')))).toEqual(hits.map((_, index) => (index >> 1) - 3));
    expect(sent(METHODS.searchObjects)).toHaveLength(5);
  });

  test.each([
    [{ key: 'N', equals: '-3' }, 2],
    [{ key: 'Name', notEquals: 'file-0' }, 9],
    [{ key: 'Name', startsWith: 'file-1' }, 5],
    [{ key: 'Name', absent: true }, 10],
    [{ key: 'N', gt: 5 }, 2],
    [{ key: 'N', gte: 5n }, 4],
    [{ key: 'N', lt: -2 }, 2],
    [{ key: 'N', lte: -2 }, 4],
    [{ key: 'N', gte: 0, lt: 3 }, 6],
    [{ key: '$Object:payloadLength', lt: 3 }, 3],
    [{ key: '$Object:ROOT' }, 20],
  ])('%o finds %i', async (filter, count) => {
    expect(await find([filter])).toHaveLength(count);
  });

  async function findSpying(id, filters, options) {
    const { transport, sent } = spyOn(node.transport);
    const hits = await toArray((await connect({ through: transport })).objects.search(id, filters, options));
    const firsts = sent(METHODS.searchObjects).map(
      (bytes) => openRequest(METHODS.searchObjects, bytes).body.filters[0],
    );
    return { hits, leaders: firsts.map((filter) => Object.values(conditionFromWire(filter)).join(' ')) };
  }

  // neofs-node starts at the first filter's value, and stops at the first value that fails a test of that key.
  const EVERY_OBJECT = '$Object:creationEpoch gte 0';
  test.each([
    [[{ key: 'N', lt: 3, gte: 0 }], 'N gte 0', 6],
    [[{ key: 'N', gte: 0, gt: 4 }], 'N gt 4', 4],
    [[{ key: 'Name', notEquals: 'file-10', startsWith: 'file-1' }], 'Name startsWith file-1', 4],
    [[{ key: 'Name', startsWith: 'file', equals: 'file-4' }], 'Name equals file-4', 1],
    [['file', 'file-1'].map((startsWith) => ({ key: 'Name', startsWith })), 'Name startsWith file-1', 5],
    [[{ key: 'N', gte: 5, notEquals: '5' }], EVERY_OBJECT, 2],
    [[{ key: 'Name', equals: 'file-4', absent: true }], EVERY_OBJECT, 0],
    [[{ key: '$Object:ownerID', startsWith: 'N' }], EVERY_OBJECT, 20],
    [[{ key: '$Object:ROOT' }, { key: 'N', gt: -9 }, { key: 'Name', equals: 'file-4' }], 'Name equals file-4', 1],
  ])('%j is led by %s', async (filters, leader, count) => {
    const { hits, leaders } = await findSpying(container, filters);
    expect([leaders, hits.length]).toEqual([[leader], count]);
  });

  test("the index of payload hashes, whose cursors a node gets wrong, serves only a search's single page", async () => {
    const id = await fs.containers.create({ policy: 'REP 1' });
    const twins = await Promise.all(
      ['a', 'b', 'c'].map((Name) => fs.objects.put(id, payloadOf(1), { attributes: { Name } })),
    );
    const hash = Buffer.from((await fs.objects.head(twins[0])).payloadHash).toString('hex');
    const [filters, byHash] = [[{ key: '$Object:payloadHash', equals: hash }], `$Object:payloadHash equals ${hash}`];
    expect((await findSpying(id, filters)).leaders).toEqual([byHash]);
    const { hits, leaders } = await findSpying(id, filters, { pageSize: 2 });
    expect(leaders).toEqual([byHash, EVERY_OBJECT, EVERY_OBJECT]);
    expect(hits.map((hit) => hit.id).sort()).toEqual(twins.map(({ object }) => object).sort());
  });

  test('gives any attributes, whatever the filters are', async () => {
    const named = await find([{ key: 'N', equals: '-3' }], { attributes: ['Name'] });
    expect(named.map(({ attributes }) => [...attributes].flat()).sort()).toEqual([[], ['Name', 'file-0']]);
    for (const filters of [[], [{ key: '$Object:ROOT' }], [{ key: 'Other', absent: true }]]) {
      const hits = await find(filters, { attributes: ['Name', 'N'], pageSize: 7 });
      expect([hits.length, hits.filter(({ attributes }) => attributes.has('Name')).length]).toEqual([20, 10]);
    }
  });

  test('goes on from the cursor of a page', async () => {
    const page = await fs.objects.searchPage(container, [], { pageSize: 15 });
    expect(page).toMatchObject({ incomplete: false, cursor: expect.any(String) });
    expect([...page.hits, ...(await find([], { cursor: page.cursor }))]).toEqual(await find([]));
  });

  test('a partial result gives all its hits, and then says so', async () => {
    const status = new NeoFsError(1, 'search iteration limit exceeded');
    const markFirstPage = eachBody((body) => ({ ...body, status: body.cursor === '' ? undefined : status }));
    const { objects } = await connect({ through: tampering(node.transport, METHODS.searchObjects, markFirstPage) });
    const ids = [];
    const read = async () => {
      for await (const { id } of objects.search(container, [], { pageSize: 15 })) ids.push(id);
    };
    await expect(read()).rejects.toMatchObject({
      code: 'INCOMPLETE',
      status: 1,
      message: expect.stringContaining('iteration limit'),
    });
    expect(ids).toHaveLength(20);
    expect(await objects.searchPage(container, [], { pageSize: 15 })).toMatchObject({ incomplete: true });
  });

  test.each([
    [[{ key: 'N' }], /needs one of equals/],
    [[{ key: 'N', equal: '1' }], /has "equal"/],
    [[{ key: 'N', equals: undefined }], /must be a string/],
    [[{ key: 'N', gt: 2n ** 256n }], /256 bits/],
    [[{ key: '$Object:ROOT', equals: '1' }], /takes no test/],
    [[{ key: '$Object:objectID', equals: 'x' }], /do not search by/],
    [new Array(9).fill({ key: 'N', gt: 1 }), /can have at most 8 tests/],
    [[{ key: '$Object:creationEpoch', gt: 1, notEquals: '5' }], /would miss hits/],
    [{ N: '1' }, /must be an array/],
  ])('refuses the filters %o', async (filters, message) => {
    await expect(find(filters)).rejects.toThrow(message);
  });
});
