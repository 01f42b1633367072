import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { StorageEngine } from '../../../src/storage/index.js';
import { seeded } from './support/bytes.js';
import { runAndKill } from './support/kill.js';
import { bytesOf, container, contentsOf, digest, openEngine, read, shardsIn, tempFolder } from './support/setup.js';

/** For each set-up. `KILL_ROUNDS=200` makes the long run. */
const ROUNDS = Number(process.env.KILL_ROUNDS ?? 2);

function notePromises(objects, printed) {
  for (const [state, each, object, size] of printed) {
    if (state === 'put') objects.set(each, { address: { container, object }, size: Number(size) });
    if (objects.has(each)) objects.get(each).state = state;
  }
}

async function expectKept(engine, objects, names) {
  for (const each of names) {
    const { address, size, state } = objects.get(each);
    const exists = await engine.exists(address);
    if (state !== 'deleting') expect(exists, each).toBe(state === 'put');
    if (exists) expect(digest(await read(engine, address)), each).toBe(digest(bytesOf(each, size)));
    objects.get(each).state = exists ? 'put' : 'deleted';
  }
}

const setups = {
  'one shard': () => ({}),
  'a write cache and erasure coding': (path) => ({
    shards: shardsIn(path, 3),
    erasure: { data: 2, parity: 1 },
    writeCache: { path: join(path, 'cache'), maxSize: 400_000, flushInterval: 5 },
  }),
};

test.each(Object.keys(setups))(
  'SIGKILL loses no put and undoes no delete: %s',
  { timeout: ROUNDS * 60_000 },
  async (name) => {
    const path = tempFolder();
    const random = seeded(name);
    const objects = new Map();

    for (let round = 0; round < ROUNDS; round++) {
      const printed = await runAndKill(
        { options: { path, gcInterval: 10, ...setups[name](path) }, round },
        20 + random(300),
      );
      notePromises(objects, printed);
      // Every third writer does the recovery itself.
      if (round % 3 === 1 && round < ROUNDS - 1) continue;
      const engine = await StorageEngine.open({ path });
      try {
        const isRecent = (each) => parseInt(each) >= round - 1;
        await expectKept(engine, objects, [...objects.keys()].filter(isRecent));
        if (round < ROUNDS - 1) continue;
        await engine.flush();
        await engine.collectGarbage();
        await expectKept(engine, objects, objects.keys());
        const before = await contentsOf(engine);
        expect((await engine.rebuild()).problems).toEqual([]);
        await expectKept(engine, objects, objects.keys());
        expect(await contentsOf(engine)).toEqual(before);
      } finally {
        await engine.close();
      }
    }
    expect(new Set([...objects.values()].map(({ state }) => state))).toEqual(new Set(['put', 'deleted']));
  },
);

test('SIGKILL during backups, removals and healing loses nothing', { timeout: ROUNDS * 90_000 }, async () => {
  const random = seeded('operator');
  const jobs = ['backup', 'removal', 'healing'];
  const brokenOff = { backup: 0, removal: 0, healing: 0 };
  let folder, objects, backedUp, shards;
  for (let round = 0; round < Math.max(ROUNDS, jobs.length); round++) {
    // A new store now and then keeps the rounds short.
    if (round % 9 === 0) {
      [folder, objects, backedUp] = [tempFolder(), new Map(), []];
      shards = shardsIn(folder, 3);
    }
    const [path, backup, erasure] = [join(folder, 'store'), join(folder, 'backup'), { data: 2, parity: 1 }];
    if (shards.length === 3) shards.push(join(folder, `new-${round}`));
    const operator = { backup, leaving: shards[0] };
    const options = { path, shards, erasure, gcInterval: 10, healInterval: 2 ** 30 };
    const printed = await runAndKill({ options, round, operator }, 1 + random(12), {
      after: `begins ${jobs[round % 3]}`,
    });
    const before = [...objects.keys()];
    notePromises(objects, printed);
    const [lastStep, job] = printed.findLast(([word]) => word === 'begins' || word === 'ends');
    if (lastStep === 'begins') brokenOff[job]++;
    if (printed.some((line) => line.join(' ') === 'ends backup')) backedUp = before;

    const engine = await openEngine({ path });
    await expectKept(engine, objects, objects.keys());
    if (backedUp.length > 0) {
      const copy = await openEngine({ path: backup, readOnly: true });
      const owed = backedUp.filter((each) => objects.get(each).state === 'put');
      await expectKept(copy, objects, owed).finally(() => copy.close());
    }
    for (const { path: shard } of (await engine.stats()).shards) await engine.setShardMode(shard, 'read-write');
    // The next round is often left something to heal.
    if (round % 3 !== 1 || lastStep === 'begins') expect((await engine.heal()).problems).toEqual([]);
    if (round % 3 === 2) {
      await engine.backup(backup);
      backedUp = [...objects.keys()];
      await engine.collectGarbage();
      expect((await engine.verify()).problems).toEqual([]);
    }
    const listed = (await engine.stats()).shards.map((shard) => shard.path);
    if (printed.some((line) => line.join(' ') === 'ends removal')) expect(listed).not.toContain(shards[0]);
    if (!listed.includes(shards[0])) rmSync(shards[0], { recursive: true });
    shards = listed;
    await engine.close();
  }
  if (ROUNDS < 30) return;
  console.log('Kills that broke a job off:', brokenOff);
  for (const job of jobs) expect(brokenOff[job], job).toBeGreaterThan(0);
});

test('a second process is told who holds the folder, until the holder dies', async () => {
  const path = tempFolder();
  const whileAlive = async () => {
    const refusal = { code: 'STORE_LOCKED', message: expect.stringMatching(/is in use by process \d+/) };
    await expect(StorageEngine.open({ path })).rejects.toMatchObject(refusal);
    await expect(StorageEngine.open({ path, readOnly: true })).rejects.toMatchObject(refusal);
  };
  await runAndKill({ options: { path }, round: 0 }, 1, { whileAlive });
  await (await StorageEngine.open({ path })).close();
});
