import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';
import { StorageEngine } from '../../../src/storage/index.js';
import { seeded } from './support/bytes.js';
import { bytesOf, container, contentsOf, digest, read, shardsIn, tempFolder } from './support/setup.js';

/** For each set-up. `KILL_ROUNDS=100` makes the long run of 200 kills. */
const ROUNDS = Number(process.env.KILL_ROUNDS ?? 2);
const script = fileURLToPath(new URL('support/kill-writer.ts', import.meta.url));

/** The lines that the writer printed before it was killed, some time after its `lines`th. */
async function runAndKill(options, round, lines, whileAlive = async () => {}) {
  const child = spawn(process.execPath, ['--import', 'tsx', script, JSON.stringify({ options, round })], {
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  const exit = once(child, 'exit');
  const printed: string[][] = [];
  try {
    for await (const line of createInterface(child.stdout)) {
      if (printed.push(line.split(' ')) !== lines) continue;
      await whileAlive();
      setTimeout(() => child.kill('SIGKILL'), lines % 8);
    }
  } finally {
    child.kill('SIGKILL');
  }
  expect((await exit)[1]).toBe('SIGKILL');
  expect(printed.length).toBeGreaterThanOrEqual(lines);
  return printed;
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
    const expectKept = async (engine, names) => {
      for (const each of names) {
        const { address, size, state } = objects.get(each);
        const exists = await engine.exists(address);
        if (state !== 'deleting') expect(exists, each).toBe(state === 'put');
        if (exists) expect(digest(await read(engine, address)), each).toBe(digest(bytesOf(each, size)));
        objects.get(each).state = exists ? 'put' : 'deleted';
      }
    };

    for (let round = 0; round < ROUNDS; round++) {
      const printed = await runAndKill({ path, gcInterval: 10, ...setups[name](path) }, round, 20 + random(300));
      for (const [state, each, object, size] of printed) {
        if (state === 'put') objects.set(each, { address: { container, object }, size: Number(size) });
        objects.get(each).state = state;
      }
      // Every third writer does the recovery itself.
      if (round % 3 === 1 && round < ROUNDS - 1) continue;
      const engine = await StorageEngine.open({ path });
      try {
        const isRecent = (each) => parseInt(each) >= round - 1;
        await expectKept(engine, [...objects.keys()].filter(isRecent));
        if (round < ROUNDS - 1) continue;
        await engine.flush();
        await engine.collectGarbage();
        await expectKept(engine, objects.keys());
        const before = await contentsOf(engine);
        expect((await engine.rebuild()).problems).toEqual([]);
        await expectKept(engine, objects.keys());
        expect(await contentsOf(engine)).toEqual(before);
      } finally {
        await engine.close();
      }
    }
    expect(new Set([...objects.values()].map(({ state }) => state))).toEqual(new Set(['put', 'deleted']));
  },
);

test('a second process is told who holds the folder, until the holder dies', async () => {
  const path = tempFolder();
  await runAndKill({ path }, 0, 1, async () => {
    const refusal = { code: 'STORE_LOCKED', message: expect.stringMatching(/is in use by process \d+/) };
    await expect(StorageEngine.open({ path })).rejects.toMatchObject(refusal);
  });
  await (await StorageEngine.open({ path })).close();
});
