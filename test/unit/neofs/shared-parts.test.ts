import { beforeAll, beforeEach, describe, expect, test } from 'vitest';
import { copyContainer } from '@org/neo-sdk/neofs';
import { ROUTES, startNetwork } from './network.js';
import { payloadOf, streamOf } from './payloads.js';
import { PART, payloadHolders, putUnseeded } from './split-objects.js';

const [short, long] = [payloadOf(250), payloadOf(350)];
const attributes = { FileName: 'log.txt' };
const WAYS = ['client', 'node'].flatMap((slicing) => [
  [slicing, 'bytes', (bytes) => bytes],
  [slicing, 'a stream', (bytes) => streamOf(bytes, [64])],
]);

describe.each(ROUTES)('objects that start alike, %s', (route) => {
  let node, fs, container;
  beforeAll(async () => void ({ node, fs } = await startNetwork(route, { maxObjectSize: PART })));
  beforeEach(async () => void (container = await fs.containers.create({ policy: 'REP 1' })));

  describe.each(WAYS)('sliced by the %s from %s', (slicing, kind, sourceOf) => {
    const put = (bytes) => fs.objects.put(container, sourceOf(bytes), { attributes, slicing });

    test('have no part in common, so one outlives the other', async () => {
      const original = await put(short);
      const longer = await put(long);
      const patched = await fs.objects.patch(original, { edits: [{ offset: 250, data: payloadOf(1) }], slicing });
      expect(await payloadHolders(fs, container)).toHaveLength(3 + 4 + 3);
      await fs.objects.delete(original);
      expect(await fs.objects.getBytes(longer)).toEqual(long);
      expect(await fs.objects.getBytes(patched)).toEqual(Uint8Array.of(...short, ...payloadOf(1)));
    });

    test('can be stored after the other was deleted', async () => {
      await fs.objects.delete(await put(short));
      expect(await fs.objects.getBytes(await put(long))).toEqual(long);
    });

    test('leave nothing when one is put twice and deleted', async () => {
      const stored = [await put(long), await put(long)];
      const ids = new Set(stored.map(({ object }) => object));
      // A stream that the node slices gets a new session, which makes it another object.
      expect(ids.size).toBe(slicing === 'node' && kind === 'a stream' ? 2 : 1);
      // A node signs its last part anew.
      expect(await payloadHolders(fs, container)).toHaveLength(slicing === 'client' ? 4 : kind === 'bytes' ? 5 : 8);
      for (const object of ids) await fs.objects.delete({ container, object });
      await node.advanceEpoch(7);
      expect(await payloadHolders(fs, container)).toEqual([]);
    });
  });

  test('that another client stored are found, and a patch makes one of them safe', async () => {
    const pair = [await putUnseeded(node, container, short), await putUnseeded(node, container, long)];
    await fs.objects.put(container, payloadOf(450));
    await putUnseeded(node, container, payloadOf(250, 1));
    const groups = await fs.objects.findSharedParts(container);
    expect(groups.map((group) => new Set(group))).toEqual([new Set(pair)]);

    const safe = await fs.objects.patch(pair[1], { attributes: { Timestamp: '1' }, verify: true });
    await fs.objects.delete(pair[0]);
    expect(await fs.objects.getBytes(safe)).toEqual(long);
    expect(await fs.objects.findSharedParts(container)).toEqual([]);
  });
});

describe('a copy to a strict node', () => {
  let source, target, container;
  beforeAll(async () => {
    source = await startNetwork('in process', { maxObjectSize: PART });
    target = await startNetwork('in process', { strict: true });
  });
  beforeEach(async () => void (container = await source.fs.containers.create({ policy: 'REP 1' })));
  const copy = () => copyContainer(source.fs, target.fs, { container });

  test('separates objects that shared a part, and keeps their IDs', async () => {
    const pair = [await putUnseeded(source.node, container, short), await putUnseeded(source.node, container, long)];
    expect(await copy()).toMatchObject({ copied: 2, changedIds: new Map() });
    expect(await copy()).toMatchObject({ copied: 0 });
    await target.fs.objects.delete(pair[0]);
    expect(await target.fs.objects.getBytes(pair[1])).toEqual(long);
    expect(await copy()).toMatchObject({ copied: 0 });
  });

  test('does not build on the parts of an object that was deleted there', async () => {
    const first = await putUnseeded(source.node, container, short);
    await copy();
    await target.fs.objects.delete(first);
    const second = await putUnseeded(source.node, container, long);
    expect(await copy()).toMatchObject({ copied: 1 });
    expect(await target.fs.objects.getBytes(second)).toEqual(long);
  });
});
