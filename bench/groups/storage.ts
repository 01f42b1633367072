import { randomBytes } from 'node:crypto';
import { mkdir, mkdtemp, open, readFile, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import cacache from 'cacache';
import { StorageEngine } from '@org/neo-sdk/storage';
import { type Row, interleaved, milliseconds } from '../measure.js';
import { writeBare } from '../storage/bare-calls.js';
import { SMALL, container, inParallel, joined, nameOf, payloadOf, put, requirePayload } from '../storage/load.js';

const COUNT = 10_000;
const ALONE = COUNT / 20;
const ROUNDS = 5;

const rate = (work: () => Promise<unknown>) => async () => (COUNT * 1000) / (await milliseconds(work)());

/** Each run writes the next `COUNT` objects into the same store. */
function batches(write: (first: number) => Promise<unknown>) {
  let runs = 0;
  return rate(() => write(runs++ * COUNT));
}

export default async function* (): AsyncIterable<Row> {
  const folder = await mkdtemp(join(tmpdir(), 'neo-bench-storage-'));
  const [path, files, cache, bare] = ['engine', 'files', 'cacache', 'bare'].map((name) => join(folder, name));
  try {
    await mkdir(files);
    const addresses = [];
    // Opening and closing are timed too, so the metabase is on disk when the clock stops.
    const ourPuts = batches(async (first) => {
      const engine = await StorageEngine.open({ path });
      await inParallel(COUNT, async (index) => (addresses[first + index] = await put(engine, first + index)));
      await engine.close();
    });
    const writeSynced = async (number: number) => {
      const file = await open(join(files, nameOf(number)), 'wx');
      await file.write(payloadOf(number));
      await file.datasync();
      await file.close();
    };
    const syncedFiles = batches((first) => inParallel(COUNT, (index) => writeSynced(first + index)));
    const cachePuts = batches((first) =>
      inParallel(COUNT, (index) => cacache.put(cache, nameOf(first + index), payloadOf(first + index))),
    );
    const puts = { work: 'Durable 4 KiB puts into the engine, 64 writers, indexes included', unit: 'puts/s' };
    const besideFiles = await interleaved(ourPuts, syncedFiles, ROUNDS);
    requirePayload(await readFile(join(files, nameOf(COUNT))), COUNT);
    yield { ...puts, beside: 'a synced file per object', ...besideFiles, target: { atLeast: 2 } };
    const besideCache = await interleaved(ourPuts, cachePuts, ROUNDS);
    yield { ...puts, beside: 'cacache, which does not sync', ...besideCache, target: { atLeast: 3 } };
    const barePuts = batches((first) => writeBare(bare, first, COUNT));
    const besideBare = await interleaved(ourPuts, barePuts, ROUNDS);
    yield { ...puts, beside: 'its file calls alone', ...besideBare, target: { atLeast: 0.7 } };

    const engine = await StorageEngine.open({ path });
    try {
      const scattered = (index: number) => (index * 7919) % (COUNT * ROUNDS);
      const ourGet = async (number: number) =>
        requirePayload(await joined((await engine.get(addresses[number])).payload), number);
      const cacheGet = async (number: number) =>
        requirePayload((await cacache.get(cache, nameOf(number))).data, number);
      const gets = (get) => rate(() => inParallel(COUNT, (index) => get(scattered(index))));
      yield {
        work: '4 KiB gets from the engine, 64 readers',
        beside: 'cacache',
        unit: 'gets/s',
        ...(await interleaved(gets(ourGet), gets(cacheGet), ROUNDS)),
        target: { atLeast: 3 },
      };

      let next = 100 * COUNT;
      const alone = (write: (number: number) => Promise<unknown>) => async () =>
        (ALONE * 1000) / (await milliseconds(() => inParallel(ALONE, () => write(next++), 1))());
      yield {
        work: 'Durable 4 KiB puts into the engine, one writer',
        beside: 'a synced file per object',
        unit: 'puts/s',
        ...(await interleaved(
          alone((number) => put(engine, number)),
          alone(writeSynced),
          ROUNDS,
        )),
        target: { atLeast: 0.6 },
      };

      const large = randomBytes(64 * 1024 * 1024);
      const address = await engine.put(container, large);
      const ourRange = async (index: number) => {
        const offset = (index * 1_000_003) % (large.length - SMALL);
        const bytes = await joined(engine.range(address, { offset, length: SMALL }));
        if (!large.subarray(offset, offset + SMALL).equals(bytes)) throw new Error('A range has the wrong bytes.');
      };
      // A thousand, one after the other, so that the milliseconds of all are the microseconds of one.
      const inTurn = (read) => milliseconds(() => inParallel(1000, read, 1));
      yield {
        work: '4 KiB range of a 64 MiB object',
        beside: 'get of a 4 KiB object',
        unit: 'µs',
        ...(await interleaved(
          inTurn(ourRange),
          inTurn((index) => ourGet(scattered(index))),
        )),
        target: { atMost: 2 },
      };
    } finally {
      await engine.close();
    }
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}
