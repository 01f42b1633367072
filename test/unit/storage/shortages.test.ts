// @vitest-environment-options { "ownWorker": "shortages" }
import { execFile } from 'node:child_process';
import * as fs from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { describe, expect, test, vi } from 'vitest';
import { StorageEngine } from '../../../src/storage/index.js';
import { INTERNALS } from '../../../src/storage/options.js';
import { bundled } from './support/bundled.js';
import { FakeDisk, systemError } from './support/fake-disk.js';
import {
  bytesOf,
  bytesOnDisk,
  codeOf,
  container,
  contentsOf,
  copyFolder,
  filesOf,
  objectFiles,
  openEngine,
  putMany,
  shardsIn,
  soundCount,
  tempFolder,
} from './support/setup.js';

vi.mock('node:fs', async (original) => {
  const real = await original<typeof fs>();
  return { ...real, fdatasync: vi.fn(real.fdatasync), fsync: vi.fn(real.fsync) };
});

/** Of the files of a tree on a disk in memory. */
function bytesIn(directory, seen = new Set()) {
  return [...directory.entries.values()].reduce((sum, { node }) => {
    if (node.entries) return sum + bytesIn(node, seen);
    return seen.has(node) ? sum : sum + (seen.add(node) && node.bytes.length);
  }, 0);
}

test.runIf(process.platform === 'linux')(
  'a put has the real disk sync its file and its directory, and fails if that does',
  async () => {
    const path = tempFolder();
    const engine = await openEngine({ path });
    const synced = [];
    const real = await vi.importActual<typeof fs>('node:fs');
    for (const call of ['fdatasync', 'fsync']) {
      fs[call].mockImplementation((file, done) => real[call](file, done, synced.push(fs.fstatSync(file).ino)));
    }
    const [file] = await filesOf(engine, await engine.put(container, bytesOf(1, 9)));
    const journals = ['journal-0', 'journal-1'].map((name) => fs.statSync(join(path, 'index', name)).ino);
    expect(synced).toEqual(expect.arrayContaining([file, join(file, '..')].map((each) => fs.statSync(each).ino)));
    expect(journals.some((journal) => synced.includes(journal))).toBe(true);
    fs.fdatasync.mockImplementation((_, done) => done(systemError('EIO')));
    const code = await codeOf(engine.put(container, bytesOf(2, 9)));
    for (const call of ['fdatasync', 'fsync']) fs[call].mockImplementation(real[call]);
    expect(code).toBe('IO_ERROR');
  },
);

test.skipIf(process.platform === 'win32')(
  'descriptors and memory are bounded, however many calls are under way',
  async () => {
    const command = [process.execPath, '--expose-gc', await bundled('crowd'), tempFolder()];
    const { stdout } = await promisify(execFile)('sh', ['-c', 'ulimit -n 256; exec "$@"', 'sh', ...command]);
    const { stalledMiB, ...rest } = JSON.parse(stdout);
    expect(rest).toEqual({ failed: [], rest: 5 * 2 ** 20, leftOpen: 0, count: 200 });
    expect(stalledMiB).toBeLessThan(64);
  },
);

describe('a full disk', () => {
  test.each(['at once', 'after a restart', 'after a power cut'])(
    'gives the space of deleted objects back %s',
    async (when) => {
      let disk = new FakeDisk(tempFolder());
      const open = () => openEngine({ path: disk.root, internals: { files: disk } });
      let engine = await open();
      const addresses = await putMany(engine, 100, 2000);
      const full = bytesIn(disk.top.entries.get('objects').node);
      disk.before = (call, path) => {
        if (call === 'write' && path.includes('.tmp')) throw systemError('ENOSPC', path);
      };
      await Promise.all(addresses.slice(10).map((address) => engine.delete(address)));
      expect((await engine.collectGarbage()).objects).toBe(90);
      disk.before = () => {};
      if (when === 'after a power cut') disk = disk.powerCut()(disk.root);
      if (when !== 'at once') engine = await engine.close().then(open);
      await engine.collectGarbage();
      expect(bytesIn(disk.top.entries.get('objects').node)).toBeLessThan(full / 8);
      expect(await soundCount(engine, addresses.slice(0, 10), 2000)).toBe(10);
    },
  );

  test('takes deletions, and epochs, when it can make no file at all', async () => {
    const disk = new FakeDisk(tempFolder());
    const engine = await openEngine({ path: disk.root, internals: { files: disk } });
    const addresses = await putMany(engine, 60);
    disk.before = (call, path) => {
      if (['create', 'link', 'makeDirectory'].includes(call)) throw systemError('ENOSPC', path);
    };
    for (const address of addresses.slice(40)) await engine.delete(address);
    await Promise.all(addresses.slice(10, 40).map((address) => engine.delete(address)));
    await engine.deleteContainer(StorageEngine.containerId('other'));
    await engine.setEpoch(3);
    const after = await openEngine({ path: disk.root, internals: { files: disk.powerCut()(disk.root) } });
    expect([(await after.stats()).objects, await soundCount(after, addresses), after.epoch]).toEqual([10, 10, 3n]);
  });

  test('takes deletions when the journal has no room, and a crash then undoes none', async () => {
    const disk = new FakeDisk(tempFolder());
    const engine = await openEngine({ path: disk.root, internals: { files: disk } });
    const addresses = await putMany(engine, 5);
    let refusals = 1;
    disk.before = (call, path) => {
      if (call === 'sync' && path.includes('journal') && refusals-- > 0) throw systemError('ENOSPC', path);
    };
    for (const address of addresses.slice(2)) await engine.delete(address);
    const after = await openEngine({ path: disk.root, internals: { files: disk.powerCut()(disk.root) } });
    expect((await after.stats()).objects).toBe(2);
  });
});

describe('a passing error', () => {
  test.each(['EMFILE', 'EACCES', 'EPERM'])('%s at any step of opening leaves nothing behind', async (code) => {
    const first = new FakeDisk(tempFolder());
    const options = (disk) => ({ path: disk.root, gcInterval: Infinity, [INTERNALS]: { files: disk } });
    const engine = await StorageEngine.open({ ...options(first), shards: shardsIn(first.root, 2) });
    const addresses = await putMany(engine, 3);
    const contents = await contentsOf(engine);
    for (let failing = 0, step = Infinity; failing < step; failing += code === 'EMFILE' ? 1 : 3) {
      const disk = first.powerCut()(first.root);
      step = 0;
      disk.before = (_, path) => {
        if (step++ === failing) throw systemError(code, path);
      };
      const opening = StorageEngine.open(options(disk));
      expect(['ok', 'IO_ERROR']).toContain(await codeOf(opening));
      disk.before = () => {};
      const reopened = await opening.catch(() => StorageEngine.open(options(disk)));
      await reopened.heal();
      expect((await reopened.stats()).shards.map(({ mode }) => mode)).toEqual(['read-write', 'read-write']);
      expect([await contentsOf(reopened), await soundCount(reopened, addresses)]).toEqual([contents, 3]);
      await reopened.close();
      expect(disk.openFiles).toBe(0);
    }
    await engine.close();
  });

  test('does not end the use of hard links, or leave a temporary file', async () => {
    const disk = new FakeDisk(tempFolder());
    const engine = await openEngine({ path: disk.root, internals: { files: disk } });
    disk.before = (call, path) => {
      if (call === 'link' || call === 'unlink') throw systemError('EPERM', path);
    };
    await putMany(engine, 4, 10);
    const calls = [];
    disk.before = (call) => void calls.push(call);
    await putMany(engine, 4, 11);
    await engine.collectGarbage();
    expect(calls.filter((call) => call === 'link')).toHaveLength(4);
    expect(disk.top.entries.get('objects').node.entries.get('.tmp').node.entries.size).toBe(0);
  });

  test("in reading a lock's file during a rebuild does not cost the locked object", async () => {
    const disk = new FakeDisk(tempFolder());
    const engine = await openEngine({ path: disk.root, internals: { files: disk } });
    const [address] = await putMany(engine, 1, 20, { expiresAt: 0 });
    const [lockFile] = await filesOf(engine, await engine.lock(address, { expiresAt: 5 }));
    await engine.setEpoch(1);
    disk.before = (call, path) => {
      if (call === 'read' && path === lockFile) throw systemError('EIO', path);
    };
    await engine.rebuild();
    expect((await engine.collectGarbage()).objects).toBe(0);
    disk.before = () => {};
    await engine.collectGarbage();
    expect(await soundCount(engine, [address])).toBe(1);
  });
});

describe('space that is held for nothing', () => {
  test.each([
    ['a file', {}, 5],
    ['a file that is cut inside its header', {}, 1000],
    ['a part', { erasure: { data: 2, parity: 1 } }, 5],
  ])('%s that was truncated goes after rebuild and delete', async (_, options, missing) => {
    const path = tempFolder();
    const shards = shardsIn(path, 3);
    const engine = await openEngine({ path, shards, ...options });
    const address = await engine.put(container, bytesOf(1, 900));
    const [file] = await filesOf(engine, address);
    fs.truncateSync(file, fs.statSync(file).size - missing);
    await engine.rebuild();
    await engine.delete(address);
    await engine.collectGarbage();
    expect(shards.flatMap(objectFiles)).toEqual([]);
    expect(await engine.verify()).toEqual({ objects: 0, bytes: 0, problems: [] });
  });

  test('a copy that lost its hard links is packed again by a repair', async () => {
    const path = tempFolder();
    const first = await openEngine({ path });
    const addresses = await putMany(first, 100, 500);
    await first.close();
    const [size, copy] = [bytesOnDisk(join(path, 'objects')), copyFolder(path)];
    expect(bytesOnDisk(join(copy, 'objects'))).toBe(100 * size);
    const engine = await openEngine({ path: copy });
    expect((await engine.verify({ repair: true })).problems).toEqual([]);
    expect([bytesOnDisk(join(copy, 'objects')), await soundCount(engine, addresses, 500)]).toEqual([size, 100]);
  });
});
