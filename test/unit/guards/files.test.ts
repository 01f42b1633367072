import * as fs from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { DescriptorPool } from '../../../src/storage/files/descriptor-pool.js';
import { systemError } from '../storage/support/fake-disk.js';
import { PooledFile, createNodeFiles, holdFile, intercept, patiently, syncDirectory } from './watched-fs.js';

const bytesOf = (text) => new TextEncoder().encode(text);
const textOf = (path) => fs.readFileSync(path, 'utf8');
const failing =
  (code) =>
  (_real, ...args) =>
    args.at(-1)(systemError(code));
const inodeOf = (path) => fs.statSync(path).ino;
/** More than a pool has descriptors, so one that is not given back stops the test. */
const MANY = 70;
/** Just too much to be written without waiting. */
const LARGE = 'large'.repeat(3278);

function scene(text = 'abcdefgh') {
  const folder = fs.mkdtempSync(join(tmpdir(), 'neo-files-'));
  onTestFinished(() => fs.rmSync(folder, { recursive: true, force: true }));
  const path = join(folder, 'file');
  fs.writeFileSync(path, text);
  const pool = new DescriptorPool();
  const closedLater = (file) => (onTestFinished(() => file.close()), file);
  const open = async (mode, at = path) => closedLater(await PooledFile.open(pool, at, mode));
  const hold = async (mode, at = path) => closedLater(await holdFile(pool, at, mode));
  return { folder, path, pool, open, hold };
}

/** The inodes that are synced from now on. Nothing waits for the disk. */
function noteSyncs() {
  const synced = [];
  const note = (_real, descriptor, done) => done(null, synced.push(fs.fstatSync(descriptor).ino));
  intercept({ fdatasync: note, fsync: note });
  return synced;
}

describe.each([
  ['a pooled file', ({ open }) => open('create')],
  ['a held file', ({ hold }) => hold('update')],
])('%s', (_, opening) => {
  test('is written and read whole, where the system moves only a part at a time', async () => {
    const made = scene('');
    const file = await opening(made);
    const inPart = (real, descriptor, chunks, ...rest) => {
      const bytes = Buffer.concat(chunks);
      return real(descriptor, [bytes.subarray(0, bytes.length > 100 ? 5001 : 3)], ...rest);
    };
    intercept({
      writev: inPart,
      writevSync: inPart,
      read: (real, descriptor, into, start, length, ...rest) =>
        real(descriptor, into, start, Math.min(3, length), ...rest),
    });
    await file.write(1, ['a', 'bcdef', '', 'g', 'hi'].map(bytesOf));
    expect([textOf(made.path), (await file.stats()).size]).toEqual(['\0abcdefghi', 10]);
    expect(await file.read(2, 7)).toEqual(bytesOf('bcdefgh'));
    const tail = await file.read(6, 100);
    expect([tail, tail.buffer.byteLength]).toEqual([bytesOf('fghi'), 4]);
    await file.write(0, [bytesOf(LARGE)]);
    expect(textOf(made.path)).toBe(LARGE);
  });

  test('tells when it was made, by which a later file with its number is told from it', async () => {
    const made = scene();
    const { born } = await (await opening(made)).stats();
    expect(born).toBe(String(fs.statSync(made.path, { bigint: true }).birthtimeNs));
  });

  test('is synced by the system, and fails as that does', async () => {
    const made = scene();
    const file = await opening(made);
    const synced = noteSyncs();
    await file.sync();
    expect(synced).toEqual([inodeOf(made.path)]);
    intercept({ fdatasync: failing('EIO'), writev: failing('ENOSPC') });
    await expect(file.sync()).rejects.toMatchObject({ code: 'EIO' });
    await expect(file.write(0, [bytesOf(LARGE)])).rejects.toMatchObject({ code: 'ENOSPC' });
  });

  test('is closed once, and does not then reach the file that has its number', async () => {
    const made = scene();
    const file = await opening(made);
    const closing = vi.fn((real, ...args) => real(...args));
    intercept({ close: closing, closeSync: closing });
    await file.close();
    await made.hold('update', join(made.folder, 'next'));
    await file.close();
    expect(closing).toHaveBeenCalledOnce();
    // A write that gets through to a descriptor counts as made, and goes nowhere.
    intercept({ writevSync: (real, descriptor, ...rest) => (descriptor < 0 ? real(descriptor, ...rest) : 1) });
    await expect(file.write(0, [bytesOf('a')])).rejects.toThrow();
  });
});

describe('a held file', () => {
  test('keeps what it holds, and is written whole without waiting', async () => {
    const { path, hold } = scene();
    const file = await hold('update');
    intercept({ writeSync: (real, to, bytes, start, length, at) => real(to, bytes, start, Math.min(2, length), at) });
    file.writeNow(1, bytesOf('12345'));
    const target = new Uint8Array(9);
    expect([textOf(path), file.readNow(5, target), target[0]]).toEqual(['a12345gh', 3, 0x35]);
  });

  test('that is only read is not made, written or parted from its other names', async () => {
    const { folder, path, hold } = scene();
    await expect(hold('read', join(folder, 'other'))).rejects.toMatchObject({ code: 'ENOENT' });
    fs.linkSync(path, join(folder, 'other'));
    const file = await hold('read');
    expect(() => file.writeNow(0, bytesOf('x'))).toThrow('EBADF');
    expect((await file.stats()).links).toBe(2);
  });

  test('is copied before it is written only if it has another name, which keeps its bytes', async () => {
    const { folder, path, hold } = scene();
    const [original, other] = [inodeOf(path), join(folder, 'other')];
    const synced = noteSyncs();
    await hold('update');
    expect([inodeOf(path), synced]).toEqual([original, []]);
    fs.linkSync(path, other);
    (await hold('update')).writeNow(0, bytesOf('X'));
    expect([textOf(path), textOf(other), synced[0]]).toEqual(['Xbcdefgh', 'abcdefgh', inodeOf(path)]);
  });

  test.skipIf(process.platform === 'win32')(
    'that was copied has its name synced, or a power cut would undo it',
    async () => {
      const { folder, path, hold } = scene();
      fs.linkSync(path, join(folder, 'other'));
      const synced = noteSyncs();
      await hold('update');
      expect(synced).toEqual([inodeOf(path), inodeOf(folder)]);
    },
  );
});

describe('a pooled file that lost its descriptor', () => {
  test('goes on where it was, with one new descriptor for all who wait', async () => {
    const { path, pool, open } = scene();
    const file = await open('create');
    const opening = vi.fn((real, ...args) => real(...args));
    intercept({ open: opening });
    pool.evictIdle();
    await file.write(0, [bytesOf('12')]);
    pool.evictIdle();
    await Promise.all([file.write(2, [bytesOf('3')]), file.write(3, [bytesOf('4')])]);
    pool.evictIdle();
    expect([await file.read(0, 9), textOf(path), opening.mock.calls.length]).toEqual([bytesOf('1234'), '1234', 3]);
  });

  test.each([
    ['replaced', (path) => (fs.writeFileSync(`${path}2`, 'ABCDEFGH'), fs.renameSync(`${path}2`, path))],
    ['shortened', (path) => fs.truncateSync(path, 2)],
    ['rewritten', (path) => (fs.writeFileSync(path, 'ABCDEFGH'), fs.utimesSync(path, 1, 1))],
  ])('does not read on in a file that was %s', async (_, change) => {
    const { path, pool, open } = scene();
    const file = await open('read');
    pool.evictIdle();
    change(path);
    for (let round = 0; round < 2; round++)
      await expect(file.read(0, 2)).rejects.toThrow('was replaced while it was in use');
  });

  test('goes on after it has once failed to get another', async () => {
    const { pool, open } = scene();
    const file = await open('read');
    pool.evictIdle();
    intercept({ open: failing('EIO') });
    await expect(file.read(0, 2)).rejects.toMatchObject({ code: 'EIO' });
    intercept({});
    pool.evictIdle();
    expect(await file.read(0, 2)).toEqual(bytesOf('ab'));
  });

  test('fails its next call if closing reported a lost write', async () => {
    const { pool, open } = scene();
    const file = await open('create');
    intercept({
      closeSync(real, descriptor) {
        real(descriptor);
        throw systemError('EIO');
      },
    });
    pool.evictIdle();
    intercept({});
    await expect(file.sync()).rejects.toMatchObject({ code: 'IO_ERROR' });
  });

  test('is still only read, if it was opened for that', async () => {
    const { path, pool, open } = scene();
    const file = await open('read');
    for (let round = 0; round < 2; round++) {
      await expect(file.write(0, [bytesOf('x')])).rejects.toMatchObject({ code: 'EBADF' });
      pool.evictIdle();
    }
    expect(textOf(path)).toBe('abcdefgh');
  });
});

test('a file keeps its descriptor while any call on it is under way', async () => {
  const { pool, open } = scene();
  const file = await open('read');
  const waiting = [];
  intercept({ read: (real, ...args) => waiting.push(() => real(...args)) });
  const [first, second] = [file.read(0, 2), file.read(2, 2)];
  for (const [reading, text] of [
    [first, 'ab'],
    [second, 'cd'],
  ]) {
    pool.evictIdle();
    waiting.shift()();
    expect(await reading).toEqual(bytesOf(text));
  }
});

test('no more than 64 files are open, however many are asked for or fail to open', async () => {
  const { folder, open } = scene();
  for (let count = 0; count < MANY; count++) await expect(open('read', join(folder, 'none'))).rejects.toThrow('ENOENT');
  let [held, most] = [0, 0];
  intercept({
    open: (real, ...args) => ((most = Math.max(most, ++held)), real(...args)),
    closeSync: (real, descriptor) => (held--, real(descriptor)),
  });
  await Promise.all(Array.from({ length: MANY }, () => open('read')));
  expect(most).toBe(64);
});

test.each([
  ['EMFILE', 6, 'done', 7, 6],
  ['ENFILE', 7, 'ENFILE', 7, 0],
  ['EIO', 1, 'EIO', 1, 0],
])('a call that gets %s %i times ends with %s', async (code, failures, ending, tries, shrinks) => {
  vi.useFakeTimers({ toFake: ['setTimeout'] });
  onTestFinished(() => void vi.useRealTimers());
  const pool = { shrink: vi.fn(), evictIdle: vi.fn() };
  let calls = 0;
  const call = () => (++calls > failures ? 'done' : Promise.reject(systemError(code)));
  const outcome = patiently(pool, call).catch((error) => error.code);
  await vi.advanceTimersByTimeAsync(1000);
  expect([await outcome, calls, pool.shrink.mock.calls.length]).toEqual([ending, tries, shrinks]);
});

test.skipIf(process.platform === 'win32')(
  'a directory is synced, unless its file system has no such call',
  async () => {
    const { folder, pool } = scene();
    const synced = noteSyncs();
    for (let count = 0; count < MANY; count++) await syncDirectory(pool, folder);
    expect(synced).toEqual(new Array(MANY).fill(inodeOf(folder)));
    const closing = vi.fn((real, descriptor) => real(descriptor));
    intercept({ fsync: failing('EINVAL'), closeSync: closing });
    await syncDirectory(pool, folder);
    intercept({ fsync: failing('EIO'), closeSync: closing });
    await expect(syncDirectory(pool, folder)).rejects.toMatchObject({ code: 'EIO' });
    expect(closing).toHaveBeenCalledTimes(2);
  },
);

describe('stretches that are read at once', () => {
  const stretches = [
    { offset: 1, size: 2 },
    { offset: 6, size: 100 },
    { offset: 50, size: 1 },
  ];

  test("hold the file's bytes and no other memory, and give their descriptors back", async () => {
    const { folder, path } = scene();
    const files = createNodeFiles();
    const many = (at) => Array.from({ length: MANY }, () => files.readOnce(at, stretches).catch(({ code }) => code));
    expect(new Set(await Promise.all(many(join(folder, 'none'))))).toEqual(new Set(['ENOENT']));
    let [held, most] = [0, 0];
    intercept({
      open: (real, ...args) => ((most = Math.max(most, ++held)), real(...args)),
      closeSync: (real, descriptor) => (held--, real(descriptor)),
    });
    const read = (await Promise.all(many(path))).at(-1);
    expect(read).toEqual(['bc', 'gh', ''].map(bytesOf));
    expect([read.map(({ buffer }) => buffer.byteLength), held, most]).toEqual([[2, 2, 0], 0, 64]);
  });

  test.each(stretches)('fail if the one at $offset does', async ({ offset }) => {
    const { path } = scene();
    intercept({ read: (real, ...args) => (args[4] === offset ? failing('EIO')(real, ...args) : real(...args)) });
    await expect(createNodeFiles().readOnce(path, stretches)).rejects.toMatchObject({ code: 'EIO' });
  });
});
