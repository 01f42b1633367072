import { join } from 'node:path';
import { setImmediate } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { seeded } from './support/bytes.js';
import { FakeDisk } from './support/fake-disk.js';
import { bytesOf, container, digest, openEngine, putSplit, read, shardsIn, tempFolder } from './support/setup.js';

const SEEDS = Number(process.env.MODEL_SEEDS ?? 2);

test.each(Array.from({ length: SEEDS }, (_, seed) => seed))(
  'writers, readers and all upkeep run at once: seed %i',
  async (seed) => {
    const random = seeded(seed);
    const disk = new FakeDisk(tempFolder());
    disk.before = async () => {
      for (let turns = random(8) === 0 ? random(20) : 0; turns > 0; turns--) await setImmediate();
    };
    const engine = await openEngine({
      path: disk.root,
      shards: shardsIn(disk.root, 3),
      erasure: seed % 2 ? { data: 2, parity: 1 } : null,
      writeCache: { path: join(disk.root, 'cache'), maxSize: 4000, flushInterval: Infinity },
      gcBatchSize: 4,
      internals: { files: disk, checkpointSize: 30, spoolSize: 500 },
    });

    // Each puts and deletes the same object over and over, so that the collector is always close behind.
    async function owner(number: number) {
      const payload = bytesOf(number, number % 4 === 0 ? 700 : 100 + number);
      const attributes = { Owner: `${number}` };
      const put = () =>
        number % 5 === 0 ? putSplit(engine, payload, 300, attributes) : engine.put(container, payload, { attributes });
      for (let round = 0; ; round++) {
        const address = await put();
        expect(digest(await read(engine, address))).toBe(digest(payload));
        const { hits } = await engine.searchPage(container, [{ key: 'Owner', equals: attributes.Owner }]);
        expect(hits.map(({ id }) => id)).toEqual([address.object]);
        if (round === 8) return;
        await engine.delete(address);
        expect(await engine.exists(address)).toBe(false);
        if (random(3) === 0 && (await engine.revive(address)))
          expect(digest(await read(engine, address))).toBe(digest(payload));
      }
    }

    let isBusy = true;
    const owners = Promise.all(Array.from({ length: 12 }, (_, number) => owner(number))).finally(
      () => (isBusy = false),
    );
    const upkeep = [
      () => engine.flush(),
      () => engine.collectGarbage(),
      async () => expect((await engine.verify()).problems).toEqual([]),
      async () => random(40) || expect((await engine.rebuild()).problems).toEqual([]),
    ];
    const repeat = async (work) => {
      while (isBusy) await setImmediate().then(work);
    };
    await Promise.all([owners, ...upkeep.map(repeat)]);

    await engine.collectGarbage();
    const before = await engine.stats();
    expect(before.objects).toBe(12);
    await engine.rebuild();
    expect(await engine.stats()).toEqual(before);
  },
);
