import { cpSync, readFileSync, readdirSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import bs58 from 'bs58';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { textId } from '../../../src/storage/id-text.js';
import { parseManifest } from '../../../src/storage/store/manifest.js';
import { parseEpoch } from '../../../src/storage/store/marks.js';
import { storedObjectFrom } from '../../../src/storage/stored-object.js';
import { parseDescriptor } from '../../../src/storage/tree/descriptor.js';
import { findObject, inMemory } from '../../../src/storage/tree/object-file.js';
import { unpack } from '../../../src/storage/tree/zstd.js';
import { fuzz } from '../../support/fuzz.js';
import { combinedByHand, objectByHand, pathByHand, treeByHand } from './support/by-hand.js';
import {
  bytesOf,
  codeOf,
  container,
  digest,
  objectFiles,
  openEngine,
  read,
  readRange,
  tempFolder,
} from './support/setup.js';

const small = [1, 2, 3].map((number) =>
  objectByHand(bytesOf(number, number * 100), { attributes: { N: `${number}` } }),
);
const empty = objectByHand(new Uint8Array());
// By the zstd program: from a file, with its size and a checksum; and from a pipe, with neither.
const packed = {
  ...objectByHand(Buffer.from('NeoFS '.repeat(50_000))),
  bytes: Buffer.from(
    'KLUv/aR7lAQA1AQA5AgKIgogLnlgsLW50B98MKdCW85cFQ43zEAv6u1x5Oa72zt4ayEacQoECAIQGRIiCiCfhtCBiEx9ZZov6qDF' +
      'WtAVo79PGysLgizRXWwVsPAKCBobChk1AORs0dgo4KcSMiQIAhIgp6/TQFvo6+rx3CuglwKomm7/R5RpimbXHQt42aEir/Ii4KcS' +
      'TmVvRlMgAgDI9Z+Sg5WAM0wAAAhGAQD8/zkQAk0AAAggAQB3FB0IAfCHwPM=',
    'base64',
  ),
};
const streamed = {
  ...objectByHand(Buffer.from('streamed '.repeat(40))),
  bytes: Buffer.from(
    'KLUv/QBY1QQA9AgKIgogmNJaX53G7gtId0HzmkKlNcLKR2TEi8tTuzrHhcpcOrUacAoECAIQGRIiCiCfhtCBiEx9ZZov6qDFWtAV' +
      'o79PGysLgizRXWwVsPAKCBobChk1AORs0dgo6AIyJAgCEiDL1UxjymTcpqhoDMFLpfQ0v8l5w1gbFqAMkUu0UymFtyLoAnN0cmVh' +
      'bWVkIAIAycWigpWAMw==',
    'base64',
  ),
};

describe('a tree in the format of a NeoFS node', () => {
  test.each([0, 1, 4, 8])('is read at depth %i: plain, combined and compressed files', async (depth) => {
    const path = tempFolder();
    const write = treeByHand(path, depth);
    write(small[0].bytes, small[0]);
    write(packed.bytes, packed);
    const members = [small[1], streamed, empty, small[2]];
    write(combinedByHand(members), ...members);

    const engine = await openEngine({ path });
    for (const { address, payload } of [...small, empty, packed, streamed]) {
      expect(digest(await read(engine, address))).toBe(digest(payload));
    }
    expect(Buffer.from(await readRange(engine, packed.address, 299_994, 5)).toString()).toBe('NeoFS');
    expect((await engine.searchPage(container, [{ key: 'N', equals: '3' }])).hits[0].id).toBe(small[2].address.object);
    expect(await engine.verify()).toEqual({ objects: 6, bytes: 300_960, problems: [] });
  });

  test('a member of a combined file that has lost its name stays deleted', async () => {
    const path = tempFolder();
    treeByHand(path, 4)(combinedByHand(small), small[0], small[2]);
    const engine = await openEngine({ path });
    expect(await Promise.all(small.map(({ address }) => engine.exists(address)))).toEqual([true, false, true]);
  });

  test('a compressed member survives the rewriting of its file', async () => {
    const path = tempFolder();
    treeByHand(path, 2)(combinedByHand([small[2], streamed]), small[2], streamed);
    const engine = await openEngine({ path });
    await engine.delete(small[2].address);
    await engine.collectGarbage();
    expect(readFileSync(pathByHand(path, 2, streamed.address))).toEqual(streamed.bytes);
    expect(digest(await read(engine, streamed.address))).toBe(digest(streamed.payload));
  });

  test('objects split the old way, and erasure-coded parts of a node, are read and deleted as one', async () => {
    const path = tempFolder();
    const write = treeByHand(path, 4);
    const splitId = bytesOf('split', 16);
    const old = objectByHand(Buffer.from('abcdefg'));
    const first = objectByHand(Buffer.from('abcd'), { split: { splitId } });
    const last = objectByHand(Buffer.from('efg'), { split: { splitId, previous: first, parent: old } });
    const link = objectByHand(new Uint8Array(), { split: { splitId, parent: old, children: [first, last] } });
    const coded = objectByHand(Buffer.from('12345'));
    const parts = ['123', '45\0', 'xyz'].map((text, index) => {
      const attributes = { __NEOFS__EC_RULE_IDX: '0', __NEOFS__EC_PART_IDX: `${index}` };
      return objectByHand(Buffer.from(text), { attributes, split: { parent: coded } });
    });
    for (const object of [first, last, link, ...parts]) write(object.bytes, object);

    const engine = await openEngine({ path });
    expect(Buffer.from(await read(engine, old.address)).toString()).toBe('abcdefg');
    expect(Buffer.from(await read(engine, coded.address)).toString()).toBe('12345');
    expect((await engine.status(old.address)).split).toEqual({
      splitId,
      last: last.address.object,
      link: link.address.object,
    });
    await Promise.all([engine.delete(old.address), engine.delete(coded.address)]);
    expect((await engine.collectGarbage()).objects).toBe(6);
  });
});

describe('what the engine writes', () => {
  test.each([0, 4, 8])('is that format, byte for byte, at depth %i', async (depth) => {
    const path = tempFolder();
    const tree = join(path, 'objects');
    const engine = await openEngine({ path, depth });
    const large = objectByHand(bytesOf('large', 3_000_000));
    for (const { address, payload, bytes } of [empty, large]) {
      expect(await engine.put(container, new Blob([payload]))).toEqual(address);
      expect(digest(readFileSync(pathByHand(tree, depth, address)))).toBe(digest(bytes));
    }
    await Promise.all(
      small.map(({ payload }, index) => engine.put(container, payload, { attributes: { N: `${index + 1}` } })),
    );
    for (const { address } of small) {
      expect(readFileSync(pathByHand(tree, depth, address))).toEqual(combinedByHand(small));
      expect(statSync(pathByHand(tree, depth, address)).nlink).toBe(3);
    }
    expect(objectFiles(tree)).toHaveLength(5);
    const { shard_id: id, ...descriptor } = JSON.parse(readFileSync(join(tree, '.fstree.json'), 'utf8'));
    expect(descriptor).toEqual({ version: 3, depth, subtype: 'blobstor' });
    expect(bs58.decode(id)).toHaveLength(16);
  });
});

describe.each([1, 2])('the store of format version %i in the fixtures', (version) => {
  test.each(['with', 'without'])('opens whole, %s its metabase', async (how) => {
    const path = tempFolder();
    cpSync(new URL(`../../fixtures/store-v${version}`, import.meta.url), path, { recursive: true });
    if (how === 'without') rmSync(join(path, 'index'), { recursive: true });
    const engine = await openEngine({ path });
    const named = async (name) => {
      const { hits } = await engine.searchPage(container, [{ key: 'FileName', equals: name }]);
      return hits.map(({ id }) => ({ container, object: id }));
    };
    const sizes = { 'coded-1': 100, 'coded-2': 101, empty: 0, split: 25, locked: 10, cached: 50, 'ключ.txt': 7 };
    for (const [name, size] of Object.entries(sizes)) {
      expect(digest(await read(engine, (await named(name))[0])), name).toBe(digest(bytesOf(name, size)));
    }
    for (const name of ['deleted', 'tombstoned', 'expired']) expect(await named(name), name).toEqual([]);
    expect(await codeOf(engine.delete((await named('locked'))[0]))).toBe('OBJECT_LOCKED');
    expect(await engine.stats()).toMatchObject({
      epoch: 3n,
      objects: 7,
      containers: 1,
      locks: 1,
      tombstones: 1,
      writeCache: { objects: 1 },
    });
    expect((await engine.verify()).problems).toEqual([]);
    expect(await engine.collectGarbage()).toEqual({ objects: 4, bytes: 40 });

    // Parity is part of the format too.
    await engine.close();
    rmSync(join(path, 'shard-0'), { recursive: true });
    const reduced = await openEngine({ path });
    for (const { id, attributes } of (
      await reduced.searchPage(container, [{ key: '$Object:ROOT' }], { attributes: ['FileName'] })
    ).hits) {
      const name = attributes.get('FileName');
      expect(digest(await read(reduced, { container, object: id })), name).toBe(digest(bytesOf(name, sizes[name])));
    }
  });
});

describe('a folder that cannot be opened', () => {
  const snapshot = (path) =>
    readdirSync(path, { recursive: true, encoding: 'utf8' }).map((name) => [name, statSync(join(path, name)).mtimeMs]);

  test.each([
    ['a newer store', 'STORE_TOO_NEW', (path) => writeFileSync(join(path, 'neo-sdk-store.json'), '{"version":3}')],
    ['a newer tree', 'STORE_TOO_NEW', (path) => treeByHand(path, 4, 4)],
    ['a newer shard', 'STORE_TOO_NEW', (path) => treeByHand(join(path, 'objects'), 4, 4)],
    ['a tree that is too deep', 'MALFORMED_DATA', (path) => treeByHand(path, 9)],
    ['a damaged manifest', 'MALFORMED_DATA', (path) => writeFileSync(join(path, 'neo-sdk-store.json'), '{"vers')],
  ])('%s is refused untouched', async (_, code, prepare) => {
    const path = tempFolder();
    prepare(path);
    const before = snapshot(path);
    await expect(openEngine({ path })).rejects.toMatchObject({ code, message: expect.stringContaining(path) });
    expect(snapshot(path)).toEqual(before);
  });

  test('create: false makes nothing', async () => {
    const path = tempFolder();
    expect(await codeOf(openEngine({ path: join(path, 'none'), create: false }))).toBe('NOT_A_STORE');
    expect(readdirSync(path)).toEqual([]);
  });
});

test('IDs are spelled as the bs58 library spells them', () => {
  const id = fc
    .tuple(fc.nat(32), fc.uint8Array({ minLength: 32, maxLength: 32 }))
    .map(([zeros, bytes]) => bytes.fill(0, 0, zeros));
  const property = fc.property(id, (bytes) => textId(Buffer.from(bytes).toString('latin1')) === bs58.encode(bytes));
  fc.assert(property, { numRuns: 2000, examples: [[new Uint8Array(32).fill(255)]] });
});

describe('limits', () => {
  const runBlock = (last) => [last ? 0x03 : 0x02, 0x00, 0x10, 0x61];
  test.each([
    ['claims 2 GB', [0xa0, 0, 0, 0, 0x7f, ...runBlock(true)], /not one whole/],
    ['asks for a window of 1 GiB', [0x00, 20 << 3, ...runBlock(true)], /more than 134217728/],
    ['unpacks to 256 MiB', [0x00, 7 << 3, ...Array(2047).fill(runBlock(false)).flat(), ...runBlock(true)], /more than/],
  ])('a zstd frame that %s is refused', (_, bytes, message) => {
    expect(() => unpack(Uint8Array.of(0x28, 0xb5, 0x2f, 0xfd, ...bytes))).toThrow(message);
  });

  test('a header over 64 KiB is not read', async () => {
    const { bytes } = objectByHand(new Uint8Array(), { attributes: { Big: 'x'.repeat(70_000) } });
    await expect(findObject(inMemory(bytes), bytes.length, () => true)).rejects.toThrow(/longer than 65536/);
  });
});

fuzz(
  'object files',
  [small[0].bytes, streamed.bytes, combinedByHand([empty, small[0]]), combinedByHand([empty, streamed])],
  async (bytes) => {
    const reader = await findObject(inMemory(bytes), bytes.length, (id) => id[0] !== empty.id[0]);
    await reader.readPayload(0, storedObjectFrom(reader.head).header.size);
  },
);
fuzz('tree descriptor', ['{"version":3,"depth":4,"shard_id":"a","subtype":"blobstor"}'], (bytes) =>
  parseDescriptor(bytes, 'file'),
);
fuzz(
  'store manifest',
  [1, 2].map((version) =>
    readFileSync(new URL(`../../fixtures/store-v${version}/neo-sdk-store.json`, import.meta.url)),
  ),
  (bytes) => parseManifest(bytes, '/store'),
);
fuzz('epoch file', ['12\n'], (bytes) => parseEpoch(bytes, 'file'));
