import { setImmediate as turn } from 'node:timers/promises';
import fc from 'fast-check';
import { expect, onTestFinished, test } from 'vitest';
import { workAhead } from '../../../src/sync/archive/work-ahead.js';

async function* upTo(count: number, failure?: Error) {
  for (let index = 0; index < count; index++) yield index;
  if (failure) throw failure;
}

async function turns(count: number) {
  for (let left = count; left > 0; left--) await turn();
}

function signalOfTest() {
  const controller = new AbortController();
  onTestFinished(() => controller.abort());
  return controller.signal;
}

test('results keep their order, within both limits, whatever the pace of tasks and reader', async () => {
  const paces = fc.array(fc.record({ task: fc.nat(6), reader: fc.nat(3) }), { maxLength: 30 });
  const limit = fc.integer({ min: 1, max: 8 });
  await fc.assert(
    fc.asyncProperty(paces, limit, limit, async (pace, workers, queueSize) => {
      let [started, running, read] = [0, 0, 0];
      const work = async (index: number) => {
        expect(++running).toBeLessThanOrEqual(workers);
        // The one in the reader's hands has left the queue.
        expect(++started - read).toBeLessThanOrEqual(queueSize + 1);
        await turns(pace[index].task);
        running--;
        return index;
      };
      for await (const index of workAhead(upTo(pace.length), work, { workers, queueSize }, signalOfTest())) {
        expect(index).toBe(read++);
        await turns(pace[index].reader);
      }
      expect(read).toBe(pace.length);
    }),
  );
});

test('large results stop the work before the queue is full', async () => {
  let started = 0;
  const limits = { workers: 1, queueSize: 100, memory: { maxBytes: 30, sizeOf: () => 10 } };
  await workAhead(upTo(100), async () => started++, limits, signalOfTest()).next();
  await turns(20);
  expect(started).toBe(4);
});

test.each([
  ['a task', upTo(50)],
  ['the items', upTo(3, new Error('broken'))],
])('a failure of %s comes after the results before it', async (_, items) => {
  const read = [];
  const work = async (index: number) => {
    if (index === 3) throw new Error('broken');
    await turns(5);
    return index;
  };
  const readAll = async () => {
    for await (const index of workAhead(items, work, { workers: 8, queueSize: 8 }, signalOfTest())) read.push(index);
  };
  await expect(readAll()).rejects.toThrow('broken');
  expect(read).toEqual([0, 1, 2]);
});
