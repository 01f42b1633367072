import bs58 from 'bs58';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { StorageEngine } from '../../../src/storage/index.js';
import { alice, bytesOf, claim, codeOf, container, openEngine, putSplit, sha256 } from './support/setup.js';

const byId = (left, right) => Buffer.compare(bs58.decode(left), bs58.decode(right));

async function pages(engine, filters, options, between = async () => {}) {
  const found = [];
  let cursor;
  do {
    const page = await engine.searchPage(container, filters, { ...options, cursor });
    found.push(page.hits);
    await between();
    cursor = page.cursor;
  } while (cursor !== undefined);
  return found;
}

const idsOf = async (engine, filters, options = {}) =>
  (await pages(engine, filters, options)).flat().map(({ id }) => id);

test('paging over ties: 20 objects, 10 values twice each, 4 a page', async () => {
  const engine = await openEngine();
  for (let seed = 0; seed < 20; seed++)
    await engine.put(container, bytesOf(seed, 4), { attributes: { N: `${seed % 10}` } });
  const found = await pages(engine, [{ key: 'N', gte: 0 }], { attributes: ['N'], pageSize: 4 }, () => engine.rebuild());
  expect(found.map((hits) => hits.map(({ attributes }) => attributes.get('N')).join(''))).toEqual([
    '0011',
    '2233',
    '4455',
    '6677',
    '8899',
  ]);
  expect(new Set(found.flat().map(({ id }) => id)).size).toBe(20);
});

test('every match type agrees with a plain filter and sort, at any page size', async () => {
  const limit = 2n ** 256n - 1n;
  const numbers = [-limit, -100n, -99n, -1n, 0n, 7n, 10n, limit];
  const long = 'x'.repeat(1023);
  const texts = [
    'a',
    'ab',
    'b',
    'é',
    '\uffff',
    '😀',
    '+7',
    '007',
    '-0',
    '1.5',
    ' 1',
    `${limit + 1n}`,
    ...numbers.map(String),
  ];
  texts.push(long, `${long}x`, `${long}xa`, `${long}xb`, `${long}y`, `${long}x${'z'.repeat(3000)}`);
  const keys = ['A', 'AB', 'k'.repeat(2500)];
  // A small checkpoint leaves some entries on the disk and some in memory.
  const engine = await openEngine({ internals: { checkpointSize: 200 } });
  const objects = [];
  for (let seed = 0; seed < 3 * texts.length; seed++) {
    const own = keys
      .map((key, index) => [key, texts[(seed * (index * 6 + 1)) % texts.length]])
      .filter((_, index) => (seed + index) % 5 > 0);
    const address = await engine.put(container, bytesOf(seed, 4), { attributes: own });
    if (seed % 11 === 0) await engine.delete(address);
    else objects.push({ id: address.object, attributes: new Map(own) });
  }
  await engine.collectGarbage();

  const numberIn = (text) => (/^[+-]?\d+$/.test(text ?? '') && BigInt(text) <= limit ? BigInt(text) : undefined);
  const tests = {
    equals: (value, operand) => value === operand,
    notEquals: (value, operand) => value !== undefined && value !== operand,
    startsWith: (value, operand) => value?.startsWith(operand),
    absent: (value) => value === undefined,
    gt: (value, operand) => numberIn(value) > operand,
    gte: (value, operand) => numberIn(value) >= operand,
    lt: (value, operand) => numberIn(value) < operand,
    lte: (value, operand) => numberIn(value) <= operand,
  };
  const test = fc.oneof(
    fc.tuple(
      fc.constantFrom('equals', 'notEquals', 'startsWith', 'startsWith'),
      fc.constantFrom('', 'x', '1', ...texts),
    ),
    fc.tuple(fc.constantFrom('gt', 'gte', 'lt', 'lte'), fc.constantFrom(...numbers)),
    fc.constant(['absent', true] as const),
  );
  const conditions = fc.array(fc.tuple(fc.constantFrom(...keys), test), { minLength: 1, maxLength: 2 });
  await fc.assert(
    fc.asyncProperty(conditions, fc.boolean(), fc.integer({ min: 1, max: 30 }), async (chosen, ordered, count) => {
      const [[key, [, operand]]] = chosen;
      const byValue = ([left, right]) =>
        typeof operand === 'bigint'
          ? Math.sign(Number(BigInt(left) - BigInt(right)))
          : Buffer.compare(Buffer.from(left ?? ''), Buffer.from(right ?? ''));
      const expected = objects
        .filter(({ attributes }) => chosen.every(([name, [match, value]]) => tests[match](attributes.get(name), value)))
        .sort(
          (left, right) =>
            (ordered && byValue([left, right].map(({ attributes }) => attributes.get(key)))) || byId(left.id, right.id),
        );
      const filters = chosen.map(([name, [match, value]]) => ({ key: name, [match]: value }));
      expect(await idsOf(engine, filters, { pageSize: count, attributes: ordered ? [key] : [] })).toEqual(
        expected.map(({ id }) => id),
      );
    }),
    { numRuns: 400 },
  );
});

test('header fields are searched, and their indexes follow later changes', async () => {
  const engine = await openEngine();
  const plain = await engine.put(container, bytesOf(1, 30));
  const parent = await putSplit(engine, bytesOf(2, 10), 4);
  const { first, last, link } = (await engine.status(parent)).split;
  const found = async (filter) => (await idsOf(engine, [filter])).sort();
  const only = (...ids) => ids.sort();

  expect(await found({ key: '$Object:ROOT' })).toEqual(only(plain.object, parent.object));
  expect(await found({ key: '$Object:PHY' })).toHaveLength(5);
  expect(await found({ key: '$Object:ownerID', equals: alice.address })).toHaveLength(5);
  expect(await found({ key: '$Object:version', equals: 'v2.25' })).toHaveLength(6);
  expect(await found({ key: '$Object:objectType', equals: 'LINK' })).toEqual([link]);
  expect(await found({ key: '$Object:split.parent', equals: parent.object })).toEqual(only(last, link));
  expect(await found({ key: '$Object:split.first', startsWith: first.slice(0, 5) })).toHaveLength(3);
  expect(await found({ key: '$Object:split.first', absent: true })).toEqual([]);
  expect(
    await found({ key: '$Object:payloadHash', equals: Buffer.from(sha256(bytesOf(1, 30))).toString('hex') }),
  ).toEqual([plain.object]);

  const sizes = async () => {
    const filters = [{ key: '$Object:payloadLength', gt: 4, lt: 100 }];
    return (await pages(engine, filters, { attributes: ['$Object:payloadLength'] }))
      .flat()
      .map(({ attributes }) => [...attributes.values()][0]);
  };
  expect(await sizes()).toEqual(['10', '30']);
  await engine.put(container, bytesOf(3, 9));
  await claim(engine, 'TOMBSTONE', plain, 1);
  await engine.collectGarbage();
  expect(await sizes()).toEqual(['9', '10']);
  expect(await found({ key: '__NEOFS__ASSOCIATE', equals: plain.object })).toHaveLength(1);
});

test('search and list go through more than a page', async () => {
  const engine = await openEngine();
  const other = StorageEngine.containerId('other');
  const put = (seed) => engine.put(seed < 1100 ? container : other, bytesOf(seed, 4), { attributes: { N: `${seed}` } });
  const addresses = await Promise.all(Array.from({ length: 1105 }, (_, seed) => put(seed)));
  const numbers = [];
  for await (const hit of engine.search(container, [{ key: 'N', gte: 0 }], { attributes: ['N'] }))
    numbers.push(Number(hit.attributes.get('N')));
  expect(numbers).toEqual(Array.from({ length: 1100 }, (_, seed) => seed));

  const first = await engine.list();
  const second = await engine.list({ cursor: first.cursor });
  addresses.sort((left, right) => byId(left.container, right.container) || byId(left.object, right.object));
  expect([...first.addresses, ...second.addresses]).toEqual(addresses);
  expect(second.cursor).toBeUndefined();
});

test('a cursor from elsewhere, and other bad arguments, are refused', async () => {
  const engine = await openEngine();
  for (const N of ['1', '2']) await engine.put(container, bytesOf(N, 4), { attributes: { N } });
  const { cursor } = await engine.searchPage(container, [{ key: 'N', gt: 0 }], { attributes: ['N'], pageSize: 1 });
  for (const bad of [cursor, 'AAAA', '?', 5]) {
    expect(await codeOf(engine.searchPage(container, [], { cursor: bad }))).toBe('INVALID_CURSOR');
    expect(await codeOf(engine.list({ cursor: bad }))).toBe('INVALID_CURSOR');
  }
  for (const options of [{ pageSize: 0 }, { pageSize: 1001 }, { attributes: 'N' }]) {
    expect(await codeOf(engine.searchPage(container, [], options))).toBe('INVALID_INPUT');
  }
});
