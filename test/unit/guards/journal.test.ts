import { describe, expect, test } from 'vitest';
import { Journal } from '../../../src/storage/metabase/journal.js';
import { IndexDamage } from '../../../src/storage/pages/page-file.js';
import { FakeDisk, systemError } from '../storage/support/fake-disk.js';

const ROOT = '/journal';
const ENTRY = 128;
const RESERVED = 1024;
const nameOf = (index) => ({ slot: index % 3, key: `${index}\xff`.padEnd(64, 'k'), id: `${index}`.padEnd(32, '\0') });
const names = (count, first = 0) => Array.from({ length: count }, (_, index) => nameOf(first + index));
const withoutTokens = (entries) => entries.map(({ slot, key, id }) => ({ slot, key, id }));

/** An empty journal in generation 2, which is in the first file. */
async function scene() {
  const disk = new FakeDisk(ROOT);
  const journal = await Journal.open(disk, ROOT, 'update');
  await journal.clear();
  await disk.syncDirectory(ROOT);
  journal.begin(2);
  return {
    disk,
    journal,
    file: disk.top.entries.get('journal-0').node as { bytes: Uint8Array },
    announce: (list) => Promise.all(list.map((name) => journal.announce(name))),
    afterPowerCut: async (generation = 2) => (await Journal.open(disk.powerCut()(ROOT), ROOT, 'read')).read(generation),
    failOnce(failed, code) {
      disk.before = (call) => {
        if (call !== failed) return;
        disk.before = () => {};
        throw systemError(code);
      };
    },
  };
}

describe('the journal', () => {
  test('has, after a power cut, each name that it took, with the token of its write', async () => {
    const { announce, afterPowerCut } = await scene();
    expect(await afterPowerCut()).toEqual([]);
    const tokens = [...(await announce(names(2))), ...(await announce(names(1, 2)))];
    expect(await afterPowerCut()).toEqual(names(3).map((name, index) => ({ ...name, token: tokens[index] })));
    expect(tokens.map((token) => tokens.indexOf(token))).toEqual([0, 0, 2]);
  });

  test.each([RESERVED, RESERVED + 2])('holds %i names, and forgets them when it is cleared', async (count) => {
    const { journal, file, announce, afterPowerCut } = await scene();
    await announce(names(count));
    expect((await afterPowerCut()).map(({ key }) => key)).toEqual(names(count).map(({ key }) => key));
    await journal.clear();
    expect([await afterPowerCut(), file.bytes.length]).toEqual([[], count * ENTRY]);
    await announce(names(1));
    journal.begin(2);
    await announce(names(count - 1));
    expect((await afterPowerCut()).length).toBe(count - 1);
  });

  test('keeps the last generation beside this one, and none before it', async () => {
    const { journal, announce, afterPowerCut } = await scene();
    await announce(names(3));
    journal.begin(3);
    await announce(names(1, 3));
    expect(withoutTokens(await afterPowerCut(2))).toEqual(names(3));
    journal.begin(4);
    await announce(names(1, 4));
    journal.begin(4, 1);
    await announce(names(1, 5));
    const kept = await Promise.all([3, 4].map(afterPowerCut));
    expect(kept.map(withoutTokens)).toEqual([names(1, 3), names(2, 4)]);
  });

  test('notices a change in any byte of an entry, and of the blank one after the last', async () => {
    const { journal, file, announce } = await scene();
    await announce(names(2));
    file.bytes = file.bytes.slice(0, 3 * ENTRY);
    for (let position = 0; position < 3 * ENTRY; position++) {
      file.bytes[position] ^= 1;
      await expect(journal.read(2), `byte ${position}`).rejects.toThrow(IndexDamage);
      file.bytes[position] ^= 1;
    }
    expect(await journal.read(2)).toHaveLength(2);
  });

  test.each([
    ['is emptied', (bytes) => bytes.slice(0, 0)],
    ['ends within an entry', (bytes) => bytes.slice(0, ENTRY + 9)],
    ['ends after an entry', (bytes) => bytes.slice(0, 2 * ENTRY)],
    ['has zeros for an entry', (bytes) => bytes.fill(0, ENTRY, 2 * ENTRY)],
  ])('is damaged, not shorter, if it %s', async (_, spoil) => {
    const { journal, file, announce } = await scene();
    await announce(names(3));
    file.bytes = spoil(file.bytes);
    await expect(journal.read(2)).rejects.toThrow(IndexDamage);
  });

  test.each(['writeNow', 'sync'])('takes no name when %s fails, and leaves no gap', async (call) => {
    const { announce, afterPowerCut, failOnce } = await scene();
    failOnce(call, 'EIO');
    await expect(announce(names(1))).rejects.toMatchObject({ code: 'EIO' });
    await announce(names(1, 1));
    expect(withoutTokens(await afterPowerCut())).toEqual(names(1, 1));
  });

  test('goes on when the disk is full, says so after a power cut, and is whole in the next generation', async () => {
    const { disk, journal, announce, afterPowerCut, failOnce } = await scene();
    await announce(names(1));
    failOnce('writeNow', 'ENOSPC');
    await announce(names(1, 1));
    disk.before = () => expect.fail('It has no room to write.');
    await announce(names(1, 2));
    disk.before = () => {};
    await expect(afterPowerCut()).rejects.toThrow('too full');
    journal.begin(3);
    await announce(names(1, 3));
    expect(withoutTokens(await afterPowerCut(3))).toEqual(names(1, 3));
  });

  test('is told from a copy, and holds no file once it is closed or has failed to open', async () => {
    const { disk, journal } = await scene();
    const { journal: copy } = await scene();
    expect(await copy.identity()).not.toBe(await journal.identity());
    await journal.close();
    await disk.unlink(`${ROOT}/journal-1`);
    await expect(Journal.open(disk, ROOT, 'read')).rejects.toMatchObject({ code: 'ENOENT' });
    expect(disk.openFiles).toBe(0);
  });
});
