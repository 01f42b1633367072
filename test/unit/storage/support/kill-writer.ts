// The process that kill.test.ts kills. It prints each change before it begins and once it is acknowledged.
import { writeSync } from 'node:fs';
import { StorageEngine } from '../../../../src/storage/index.js';
import { INTERNALS } from '../../../../src/storage/options.js';
import { bytesOf, seeded } from './bytes.js';

const { options, round } = JSON.parse(process.argv[2]);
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

await Promise.all(Array.from({ length: 12 }, (_, writer) => work(writer)));
