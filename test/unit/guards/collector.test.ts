import { expect, test } from 'vitest';
import { FakeDisk, systemError } from '../storage/support/fake-disk.js';
import {
  bytesOf,
  claim,
  codeOf,
  container,
  filesOf,
  openEngine,
  putSplit,
  tempFolder,
} from '../storage/support/setup.js';

async function scene() {
  const disk = new FakeDisk(tempFolder());
  const engine = await openEngine({ path: disk.root, internals: { files: disk } });
  const failOn = (failed, file) =>
    (disk.before = (call, path) => {
      if (call === failed && path === file) throw systemError('EIO', path);
    });
  return { engine, failOn };
}

test.each([
  ['a mark', (engine, address) => engine.delete(address), 1],
  ['a tombstone that has expired', (engine, address) => claim(engine, 'TOMBSTONE', address, 0), 2],
])('%s stays for as long as the file that it deletes cannot be removed', async (_, remove, collected) => {
  const { engine, failOn } = await scene();
  const address = await engine.put(container, bytesOf(1, 5));
  failOn('unlink', (await filesOf(engine, address))[0]);
  await remove(engine, address);
  await engine.setEpoch(1);
  expect(await codeOf(engine.collectGarbage())).toBe('IO_ERROR');
  await engine.rebuild();
  expect(await engine.exists(address)).toBe(false);
  failOn();
  expect((await engine.collectGarbage()).objects).toBe(collected);
});

test('a lock that cannot be read holds off expiry in its container, and no deletion', async () => {
  const { engine, failOn } = await scene();
  const locked = await engine.put(container, bytesOf(1, 5), { expiresAt: 0 });
  const deleted = await engine.put(container, bytesOf(2, 7));
  const [lockFile] = await filesOf(engine, await engine.lock(locked, { expiresAt: 5 }));
  await engine.delete(deleted);
  await engine.setEpoch(1);
  failOn('read', lockFile);
  await engine.rebuild();
  expect(await engine.collectGarbage()).toEqual({ objects: 1, bytes: 7 });
  failOn();
  await engine.collectGarbage();
  expect(await engine.getBytes(locked)).toEqual(bytesOf(1, 5));
});

test('a lock on one part keeps all the parts of an object that has expired', async () => {
  const { engine } = await scene();
  const address = await putSplit(engine, bytesOf(1, 12), 4, { __NEOFS__EXPIRATION_EPOCH: '0' });
  await claim(engine, 'LOCK', { container, object: (await engine.status(address)).split.first }, 5);
  await engine.setEpoch(1);
  expect((await engine.collectGarbage()).objects).toBe(0);
  await engine.setEpoch(6);
  // Three parts, their link and the lock.
  expect((await engine.collectGarbage()).objects).toBe(5);
});
