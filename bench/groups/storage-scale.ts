import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { StorageEngine } from '@org/neo-sdk/storage';
import { type Row, interleaved, milliseconds } from '../measure.js';
import { container, inParallel, joined, nameOf, put, requirePayload } from '../storage/load.js';

const [FEW, MANY] = [100_000, 1_000_000];
/** The stores are filled with tiny objects: it is their number that is measured. */
const FILLER_SIZE = 64;
const SAMPLED = 10_000;
const PUTS = 4000;

setFlagsFromString('--expose-gc');
const collect = runInNewContext('gc');

// A rebuild on opening would take minutes, and must not pass unseen.
const logger = { info: console.error, warn: console.error, error: console.error };

class Sample {
  engine: StorageEngine;
  /** In MiB, with the engine open and just filled. */
  heap: number;
  readonly #addresses = [];
  readonly #path: string;
  readonly #count: number;
  #next: number;

  constructor(path: string, count: number) {
    [this.#path, this.#count, this.#next] = [path, count, count];
  }

  async fill() {
    const engine = await StorageEngine.open({ path: this.#path, logger });
    const step = this.#count / SAMPLED;
    const putOne = async (number: number) => {
      const address = await put(engine, number, FILLER_SIZE);
      if (number % step === 0) this.#addresses.push([number, address]);
    };
    await inParallel(this.#count, putOne, 512);
    // Dead buffers are freed in the background, and the second collection waits for that.
    collect();
    collect();
    const { heapUsed, arrayBuffers } = process.memoryUsage();
    this.heap = (heapUsed + arrayBuffers) / 2 ** 20;
    if ((await engine.stats()).objects !== this.#count) throw new Error('The store has lost count.');
    await engine.close();
  }

  async open() {
    this.engine = await StorageEngine.open({ path: this.#path, logger });
  }

  async timeOpen() {
    await this.engine?.close();
    return milliseconds(() => this.open())();
  }

  /** In microseconds for each. Closing is timed too, so the metabase is on disk when the clock stops. */
  async timePut() {
    const elapsed = await milliseconds(async () => {
      await inParallel(PUTS, () => put(this.engine, this.#next++));
      await this.engine.close();
    })();
    await this.open();
    return (elapsed * 1000) / PUTS;
  }

  async timeGet() {
    const get = async (index: number) => {
      const [number, address] = this.#addresses[index];
      requirePayload(await joined((await this.engine.get(address)).payload), number, FILLER_SIZE);
    };
    return ((await milliseconds(() => inParallel(SAMPLED, get))()) * 1000) / SAMPLED;
  }

  timeSearch() {
    return milliseconds(async () => {
      const filters = [{ key: 'FileName', startsWith: 'file-7' }];
      const { hits } = await this.engine.searchPage(container, filters, { attributes: ['FileName'] });
      if (hits.length !== 1000 || hits[0].attributes.get('FileName') !== nameOf(7)) throw new Error('A page is wrong.');
    })();
  }
}

export default async function* (): AsyncIterable<Row> {
  const folder = mkdtempSync(join(tmpdir(), 'neo-bench-scale-'));
  const [many, few] = [new Sample(join(folder, 'many'), MANY), new Sample(join(folder, 'few'), FEW)];
  const beside = 'the same at 100,000';
  const target = { atMost: 1.5 };
  try {
    await few.fill();
    await many.fill();
    const rows = [
      ['Engine open', 'ms', 'timeOpen', 15],
      ['Engine get', 'µs', 'timeGet', 5],
      ['Engine search page of 1,000', 'ms', 'timeSearch', 15],
      ['Engine 4 KiB put, 64 writers,', 'µs', 'timePut', 5],
    ] as const;
    for (const [name, unit, time, rounds] of rows) {
      const figures = await interleaved(
        () => many[time](),
        () => few[time](),
        rounds,
      );
      yield { work: `${name} at 1,000,000 objects`, beside, unit, ...figures, target };
    }
    yield { work: 'Engine heap at 1,000,000 objects', beside, unit: 'MiB', ours: many.heap, theirs: few.heap, target };
  } finally {
    await Promise.all([many.engine?.close(), few.engine?.close()]);
    // The asynchronous one would start on a million files at once.
    rmSync(folder, { recursive: true, force: true });
  }
}
