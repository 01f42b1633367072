import { setImmediate } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { GroupCommit } from '../../../src/storage/concurrency/group-commit.js';

/** Each item's result is settled by hand. */
function manual(limits) {
  const groups = [];
  const settle = {};
  const commit = new GroupCommit(async (items: string[]) => {
    groups.push(items.join(''));
    return items.map((item) => new Promise((resolve, reject) => (settle[item] = { resolve, reject })));
  }, limits);
  return { groups, settle, add: (item) => commit.add(item) };
}

const turns = async () => {
  await setImmediate();
  await setImmediate();
};

test('an item is answered before the rest of its group, and alone in its failure', async () => {
  const { groups, settle, add } = manual({ concurrency: 2, maxCount: 3 });
  const [first, second] = [add('a'), add('b')];
  await turns();
  settle.a.resolve('done');
  expect(await first).toBe('done');

  void add('c');
  await turns();
  expect(groups).toEqual(['ab']);

  settle.b.reject(new Error('The sync failed.'));
  await expect(second).rejects.toThrow('The sync failed.');
  await turns();
  expect(groups).toEqual(['ab', 'c']);
});

test.each([{ maxCount: 2 }, { maxWeight: 10, weigh: () => 5 }])('full groups work side by side: %o', async (limits) => {
  const { groups, settle, add } = manual({ concurrency: 2, ...limits });
  for (const item of 'abcdefg') void add(item);
  await turns();
  expect(groups).toEqual(['ab', 'cd']);
  for (const item of 'abcd') settle[item].resolve();
  await turns();
  expect(groups).toEqual(['ab', 'cd', 'ef']);
});
