import { rmSync } from 'node:fs';
import { join } from 'node:path';
import bs58 from 'bs58';
import { expect, test } from 'vitest';
import { StorageEngine } from '../../../src/storage/index.js';
import { seeded } from './support/bytes.js';
import { FakeDisk } from './support/fake-disk.js';
import {
  bytesOf,
  claim,
  codeOf,
  contentsOf,
  digest,
  openEngine,
  read,
  readRange,
  shardsIn,
  sliced,
  tempFolder,
} from './support/setup.js';

const SEEDS = Number(process.env.MODEL_SEEDS ?? 2);
const STEPS = 100;
const containers = ['left', 'right'].map(StorageEngine.containerId);

/** What the store should answer, said as simply as possible. */
class Model {
  epoch = 0;
  readonly objects = new Map();

  entry(sample) {
    const { object } = sample.address;
    if (!this.objects.has(object)) this.objects.set(object, { ...sample, stored: false, lockedThrough: -1 });
    return this.objects.get(object);
  }

  isLocked = (entry) => entry.lockedThrough >= this.epoch;
  isExpired = (entry) => entry.lastEpoch < this.epoch && !this.isLocked(entry);
  isTombstoned = (entry) => entry.tombstonedThrough !== undefined;
  isReadable = (entry) => entry.stored && !entry.deleted && !this.isTombstoned(entry) && !this.isExpired(entry);

  collect() {
    for (const entry of this.objects.values()) {
      if (!this.isReadable(entry)) entry.stored = entry.deleted = false;
      if (entry.tombstonedThrough < this.epoch) entry.tombstonedThrough = undefined;
    }
  }
}

async function sampleNumbered(number) {
  const payload = bytesOf(number, [0, 40, 300, 700, 1500][number % 5]);
  const lastEpoch = number % 4 === 0 ? number % 7 : Infinity;
  const attributes = { Rank: String((number % 9) - 4), Name: `n${number}` };
  if (lastEpoch !== Infinity) attributes['__NEOFS__EXPIRATION_EPOCH'] = String(lastEpoch);
  const partSize = number % 3 === 0 ? 250 : 10_000;
  const slices = await sliced(payload, partSize, attributes, { container: containers[number % 2] });
  return { payload, lastEpoch, rank: Number(attributes.Rank), ...slices };
}

async function expectAgreement(engine, model, random) {
  for (const entry of model.objects.values()) {
    const { address, payload } = entry;
    const expected = model.isReadable(entry) ? 'ok' : model.isTombstoned(entry) ? 'OBJECT_REMOVED' : 'OBJECT_NOT_FOUND';
    expect(await codeOf(engine.head(address))).toBe(expected);
    expect((await engine.status(address)).locked).toBe(model.isLocked(entry));
    if (expected !== 'ok' || random(4) > 0) continue;
    expect(digest(await read(engine, address))).toBe(digest(payload));
    const offset = random(payload.length + 1);
    const length = random(payload.length - offset + 1);
    expect(digest(await readRange(engine, address, offset, length))).toBe(
      digest(payload.subarray(offset, offset + length)),
    );
  }
  const container = containers[random(2)];
  const living = [...model.objects.values()].filter(
    (each) => each.address.container === container && model.isReadable(each),
  );
  const bytes = living.reduce((sum, { payload }) => sum + payload.length, 0);
  expect(await engine.containerStats(container)).toMatchObject({ objects: living.length, bytes });

  const least = random(9) - 4;
  const byId = (left, right) => Buffer.compare(bs58.decode(left.address.object), bs58.decode(right.address.object));
  const wanted = living
    .filter(({ rank }) => rank >= least)
    .sort((left, right) => left.rank - right.rank || byId(left, right));
  const { hits } = await engine.searchPage(container, [{ key: 'Rank', gte: least }], { attributes: ['Rank'] });
  expect(hits.map(({ id }) => id)).toEqual(wanted.map(({ address }) => address.object));
}

const setups = {
  'one shard': () => ({}),
  'shards and a small write cache': (path) => ({
    shards: shardsIn(path, 2),
    writeCache: { path: join(path, 'cache'), maxSize: 2000, flushInterval: Infinity },
  }),
  'erasure coding': (path) => ({ shards: shardsIn(path, 4), erasure: { data: 2, parity: 1 } }),
};
const runs = Object.keys(setups).flatMap((name) => Array.from({ length: SEEDS }, (_, seed) => [name, seed] as const));

test.each(runs)('random operations match the model: %s, seed %i', async (name, seed) => {
  const random = seeded(`${name} ${seed} ${process.env.TEST_SEED}`);
  const samples = await Promise.all(Array.from({ length: 24 }, (_, number) => sampleNumbered(number)));
  const model = new Model();
  let path = tempFolder();
  // Odd seeds run on the real disk, and even ones on a disk whose power can be cut.
  let disk = seed % 2 ? undefined : new FakeDisk(path);
  const open = () => {
    const internals = { checkpointSize: 40, spoolSize: 1000, ...(disk && { files: disk }) };
    return openEngine({ path, ...setups[name](path), gcBatchSize: 3, internals });
  };
  let engine = await open();

  async function put(entry) {
    const expected = model.isTombstoned(entry) ? 'OBJECT_REMOVED' : model.isExpired(entry) ? 'OBJECT_EXPIRED' : 'ok';
    // Only a split object's last part says whose it is, so a refused one would leave its first parts behind.
    const pieces = expected === 'ok' ? entry.pieces : entry.pieces.slice(-1);
    const putting = async () => {
      for (const { header, payload } of pieces) await engine.putObject(header, payload);
    };
    expect(await codeOf(putting())).toBe(expected);
    if (expected === 'ok') Object.assign(entry, { stored: true, deleted: false });
  }
  async function collect() {
    await engine.collectGarbage();
    model.collect();
  }
  const operations = [
    put,
    put,
    () => Promise.all([...new Set([0, 1, 2, 3].map(() => model.entry(samples[random(samples.length)])))].map(put)),
    async (entry) => {
      const refused = entry.stored && model.isLocked(entry);
      expect(await codeOf(engine.delete(entry.address))).toBe(refused ? 'OBJECT_LOCKED' : 'ok');
      if (entry.stored && !refused) entry.deleted = true;
    },
    async (entry) => {
      const revivable = Boolean(entry.deleted) && !model.isTombstoned(entry);
      expect(await engine.revive(entry.address)).toBe(revivable);
      if (revivable) entry.deleted = false;
    },
    async (entry) => {
      const through = model.epoch + random(2);
      const expected = model.isLocked(entry) ? 'OBJECT_LOCKED' : 'ok';
      expect(await codeOf(claim(engine, 'TOMBSTONE', entry.address, through))).toBe(expected);
      if (expected === 'ok') entry.tombstonedThrough = Math.max(through, entry.tombstonedThrough ?? 0);
    },
    async (entry) => {
      const through = model.epoch + random(2);
      const expected = entry.deleted || model.isTombstoned(entry) ? 'OBJECT_REMOVED' : 'ok';
      expect(await codeOf(claim(engine, 'LOCK', entry.address, through))).toBe(expected);
      if (expected === 'ok') entry.lockedThrough = Math.max(through, entry.lockedThrough);
    },
    async () => random(2) || engine.setEpoch(++model.epoch),
    collect,
    () => engine.flush(),
    async ({ address: { container } }) => {
      if (random(4) > 0) return;
      await engine.deleteContainer(container);
      for (const [id, { address }] of model.objects) if (address.container === container) model.objects.delete(id);
      await collect();
    },
    async () => {
      const before = await contentsOf(engine);
      const how = random(4);
      if (how === 0) {
        expect((await engine.rebuild()).problems).toEqual([]);
      } else {
        const restore = how === 1 ? disk?.powerCut() : undefined;
        await engine.close();
        if (restore) disk = restore((path = tempFolder()));
        if (how === 2 && !disk) rmSync(join(path, 'index'), { recursive: true });
        engine = await open();
      }
      expect(await contentsOf(engine)).toEqual(before);
    },
  ];

  for (let step = 0; step < STEPS; step++) {
    await operations[random(operations.length)](model.entry(samples[random(samples.length)]));
    await expectAgreement(engine, model, random);
  }
  expect((await engine.verify()).problems).toEqual([]);

  await engine.setEpoch((model.epoch += 10));
  for (const { address } of model.objects.values()) await engine.delete(address);
  await engine.collectGarbage();
  expect(await engine.stats()).toMatchObject({
    physicalObjects: 0,
    physicalBytes: 0,
    writeCache: { objects: 0, bytes: 0 },
  });
  expect(await engine.rebuild()).toEqual({ objects: 0, bytes: 0, problems: [] });
});
