// The process that kill.test.ts kills. It prints each change before it begins and once it is acknowledged.
import { writeSync } from 'node:fs';
import { StorageEngine } from '../../../../src/storage/index.js';
import { INTERNALS } from '../../../../src/storage/options.js';
import { bytesOf, seeded } from './bytes.js';

const { options, round, operator } = JSON.parse(process.argv[2]);
const engine = await StorageEngine.open({ ...options, [INTERNALS]: { checkpointSize: 150, spoolSize: 100_000 } });
const container = StorageEngine.containerId('test');
const say = (...words) => writeSync(1, `${words.join(' ')}\n`);

async function work(writer: number) {
  const random = seeded(`${round} ${writer}`);
  const own = [];
  for (let count = 0; ; count++) {
    if (own.length > 0 && random(5) < 2) {
      const [{ name, address }] = own.splice(random(own.length), 1);
      say('deleting', name);
      await engine.delete(address);
      say('deleted', name);
    } else {
      const name = `${round}-${writer}-${count}`;
      const size = random(12) === 0 ? 150_000 + random(1000) : random(5000);
      const address = await engine.put(container, bytesOf(name, size), { attributes: { Name: name } });
      say('put', name, address.object, size);
      own.push({ name, address });
    }
  }
}

/** Swaps a shard for the spare one that the store was opened with, heals, and backs up, again and again. */
async function operate({ backup, leaving }) {
  const step = async (name, call) => {
    say('begins', name);
    await call();
    say('ends', name);
  };
  const steps = [
    () => step('backup', () => engine.backup(backup)),
    async () => {
      const isListed = (await engine.stats()).shards.some(({ path }) => path === leaving);
      if (isListed) await step('removal', () => engine.removeShard(leaving));
    },
    async () => {
      // What is put while shards are out is stored as whole copies, and has to be healed.
      const paths = (await engine.stats()).shards.map(({ path }) => path);
      const flapping = paths.slice(2);
      for (const path of flapping) await engine.setShardMode(path, 'read-only');
      await Promise.all(
        Array.from({ length: 40 }, (_, seed) => engine.put(container, bytesOf(`${round} ${seed}`, 300))),
      );
      for (const path of flapping) await engine.setShardMode(path, 'read-write');
      await step('healing', () => engine.heal());
    },
  ];
  for (let count = round; ; count++) await steps[count % steps.length]();
}

await Promise.all([
  ...Array.from({ length: operator ? 4 : 12 }, (_, writer) => work(writer)),
  operator && operate(operator),
]);
