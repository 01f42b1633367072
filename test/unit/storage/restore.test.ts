import { join } from 'node:path';
import { describe, expect, test, vi } from 'vitest';
import { ROOT, cancelAfter, isWrite, openOn } from './support/cuts.js';
import { FakeDisk } from './support/fake-disk.js';
import { bytesOf, claim, codeOf, container, filesOf, putMany, putSplit, sliced, soundCount } from './support/setup.js';

const BACKUP = join(ROOT, 'backup');

/** A store whose objects are in its backup alone. Its metabase still knows of them. */
async function afterLoss(count) {
  const disk = new FakeDisk(ROOT);
  const engine = await openOn(disk);
  const addresses = await putMany(engine, count);
  await engine.backup(BACKUP);
  for (const address of addresses) await disk.unlink((await filesOf(engine, address))[0]);
  return { disk, engine, addresses };
}

/** Restores, and starts `act` as soon as one object is back. Gives what that came to. */
async function duringRestore(engine, act) {
  let acting;
  await engine.restore(BACKUP, { onProgress: () => void (acting ??= act()) });
  return acting;
}

describe('while a restore runs', () => {
  test('a container that is deleted stays deleted', async () => {
    const { engine, addresses } = await afterLoss(100);
    await duringRestore(engine, () => engine.deleteContainer(container));
    expect(await soundCount(engine, addresses)).toBe(0);
  });

  test.each(['knows of', 'has forgotten'])('deleted objects that the metabase %s stay deleted', async (how) => {
    const { engine, addresses } = await afterLoss(100);
    if (how === 'has forgotten') await engine.rebuild();
    await duringRestore(engine, () => Promise.all(addresses.slice(10).map((address) => engine.delete(address))));
    expect(await soundCount(engine, addresses)).toBe(10);
    // The next restore knows nothing of those deletions.
    await engine.collectGarbage();
    await engine.restore(BACKUP);
    expect(await soundCount(engine, addresses)).toBe(100);
  });

  test('a lost object that is locked comes back, though its deletion was asked for', async () => {
    const engine = await openOn(new FakeDisk(ROOT));
    const [address] = await putMany(engine, 1);
    await engine.lock(address, { expiresAt: 9 });
    await engine.backup(BACKUP);
    await engine.deleteContainer(container);
    await engine.collectGarbage();
    await duringRestore(engine, () => codeOf(engine.delete(address)));
    expect(await soundCount(engine, [address])).toBe(1);
  });

  test('a split object that is deleted leaves no parts', async () => {
    const engine = await openOn(new FakeDisk(ROOT));
    const address = await putSplit(engine, bytesOf('split', 60), 10);
    await engine.backup(BACKUP);
    await engine.deleteContainer(container);
    await engine.collectGarbage();
    await duringRestore(engine, () => engine.delete(address));
    await engine.collectGarbage();
    expect((await engine.stats()).physicalObjects).toBe(0);
  });

  test('a backup to its folder is refused', async () => {
    const { engine, addresses } = await afterLoss(100);
    await engine.rebuild();
    expect(await duringRestore(engine, () => codeOf(engine.backup(BACKUP, { force: true })))).toBe('STORE_LOCKED');
    expect(await soundCount(engine, addresses)).toBe(100);
    expect(await codeOf(engine.backup(BACKUP))).toBe('ok');
  });
});

describe('a restore', () => {
  test.each(['expired', 'tombstoned'])('puts back no part of an object that has since been %s', async (how) => {
    const engine = await openOn(new FakeDisk(ROOT));
    const address = await putSplit(engine, bytesOf('split', 60), 10, { __NEOFS__EXPIRATION_EPOCH: '5' });
    await engine.backup(BACKUP);
    await (how === 'expired' ? engine.setEpoch(6) : claim(engine, 'TOMBSTONE', address, 9));
    await engine.collectGarbage();
    expect(await engine.restore(BACKUP)).toEqual({ objects: 0, bytes: 0, problems: [] });
  });

  test('puts back the parts that a living object shares with a tombstoned one, and those of an upload', async () => {
    const disk = new FakeDisk(ROOT);
    const first = await openOn(disk);
    const payloads = ['a', 'b'].map((end) => Buffer.concat([bytesOf('shared', 30), bytesOf(end, 10)]));
    const [dead, living] = [await putSplit(first, payloads[0], 10), await putSplit(first, payloads[1], 10)];
    const [begun] = (await sliced(bytesOf('upload', 30), 10)).pieces;
    const part = await first.putObject(begun.header, begun.payload);
    await first.backup(BACKUP);
    const engine = await openOn(disk, { path: join(ROOT, 'new') });
    await claim(engine, 'TOMBSTONE', dead, 9);
    expect((await engine.restore(BACKUP)).problems).toEqual([]);
    expect(Buffer.from(await engine.getBytes(living))).toEqual(payloads[1]);
    expect([await engine.exists(part), await codeOf(engine.getBytes(dead))]).toEqual([true, 'OBJECT_REMOVED']);
  });

  test('from a backup that was never finished puts back what there is, and fails', async () => {
    const disk = new FakeDisk(ROOT);
    const first = await openOn(disk);
    const addresses = await putMany(first, 100);
    expect(await codeOf(first.backup(BACKUP, cancelAfter(disk, isWrite, 10)))).toBe('ABORTED');
    const engine = await openOn(disk, { path: join(ROOT, 'new') });
    expect(await codeOf(engine.restore(BACKUP))).toBe('BACKUP_INCOMPLETE');
    expect(await soundCount(engine, addresses)).toBeGreaterThanOrEqual(10);
  });

  test("warns of another store's backup, with both epochs", async () => {
    const disk = new FakeDisk(ROOT);
    const logger = { debug: vi.fn(), info: vi.fn(), warn: vi.fn(), error: vi.fn() };
    const first = await openOn(disk, { logger });
    await first.setEpoch(100);
    await first.backup(BACKUP);
    await first.restore(BACKUP);
    expect(logger.warn).not.toHaveBeenCalled();
    await (await openOn(disk, { path: join(ROOT, 'new'), logger })).restore(BACKUP);
    expect(logger.warn.mock.calls[0][0]).toMatch(/not a backup of this store.*epoch 100.*epoch 0/);
  });
});
