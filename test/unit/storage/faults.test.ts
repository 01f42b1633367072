import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { StorageEngine, StorageError } from '../../../src/storage/index.js';
import { INTERNALS } from '../../../src/storage/options.js';
import { seeded } from './support/bytes.js';
import { FakeDisk, systemError } from './support/fake-disk.js';
import {
  bytesOf,
  claim,
  codeOf,
  contentsOf,
  digest,
  read,
  shardsIn,
  signed,
  sliced,
  tempFolder,
} from './support/setup.js';

const CHANGES = new Set([
  'create',
  'write',
  'writeNow',
  'sync',
  'link',
  'rename',
  'unlink',
  'makeDirectory',
  'syncDirectory',
]);
const other = StorageEngine.containerId('other');

const setups = {
  'one shard': () => ({}),
  'a write cache and erasure coding': (path) => ({
    shards: shardsIn(path, 3),
    erasure: { data: 2, parity: 1 },
    writeCache: { path: join(path, 'cache'), maxObjectSize: 600, flushInterval: Infinity },
  }),
};

async function sample(name, size, attributes = {}, more = {}) {
  const payload = bytesOf(name, size);
  const header = await signed(payload, { Name: name, ...attributes }, more);
  return { name, payload, pieces: [{ header, payload }], address: { container: header.container, object: header.id } };
}

const samples = {
  a: await sample('a', 300),
  b: await sample('b', 301),
  c: await sample('c', 302),
  large: await sample('large', 1500),
  elsewhere: await sample('elsewhere', 900, {}, { container: other }),
  split: { payload: bytesOf('split', 20), ...(await sliced(bytesOf('split', 20), 10)) },
};

function open(disk, setup) {
  const internals = { files: disk, checkpointSize: 24, spoolSize: 1000 };
  return StorageEngine.open({ path: disk.root, gcInterval: Infinity, ...setup(disk.root), [INTERNALS]: internals });
}

/** Keeps `promised` current: what the calls that have resolved have promised, and `either` while one is in doubt. */
async function workload(disk, setup, promised: Map<string, string>) {
  const attempt = async (name, outcome, call) => {
    if (promised.get(name) !== outcome) promised.set(name, 'either');
    try {
      await call();
      promised.set(name, outcome);
    } catch (error) {
      expect(error).toBeInstanceOf(StorageError);
    }
  };
  const engine = await open(disk, setup).catch((error) => {
    expect(error).toBeInstanceOf(StorageError);
    return open(disk, setup);
  });
  const put = (name) =>
    attempt(name, 'present', async () => {
      for (const { header, payload } of samples[name].pieces) await engine.putObject(header, payload);
    });
  const remove = (name) => attempt(name, 'absent', () => engine.delete(samples[name].address));
  await Promise.all(['a', 'b', 'c'].map(put));
  await put('large');
  await attempt('upkeep', 'done', () => engine.flush());
  await Promise.all(['split', 'elsewhere'].map(put));
  await Promise.all([
    remove('a'),
    remove('split'),
    attempt('large', 'absent', () => claim(engine, 'TOMBSTONE', samples.large.address, 0)),
  ]);
  await attempt('elsewhere', 'absent', () => engine.deleteContainer(other));
  await attempt('epoch', 'moved', () => engine.setEpoch(1));
  await attempt('upkeep', 'done', () => engine.collectGarbage());
  await put('a');
  await expectPromisesKept(engine, promised);
  await engine.close();
  expect(disk.openFiles).toBe(0);
}

async function expectPromisesKept(engine, promised) {
  for (const [name, { address, payload }] of Object.entries(samples)) {
    const outcome = promised.get(name) ?? 'absent';
    const exists = await engine.exists(address);
    if (outcome !== 'either') expect(exists ? 'present' : 'absent', name).toBe(outcome);
    if (exists) expect(digest(await read(engine, address)), name).toBe(digest(payload));
    else expect(await codeOf(engine.get(address)), name).toMatch(/OBJECT_(NOT_FOUND|REMOVED)/);
  }
  if (promised.get('epoch') === 'moved') expect(engine.epoch).toBe(1n);
}

/** With the metabase as the cut left it, and then from the files alone. */
async function expectRecovery(restore, setup, promised, folder) {
  const engine = await open(restore(folder), setup);
  try {
    await expectPromisesKept(engine, promised);
    await engine.collectGarbage();
    const before = await contentsOf(engine);
    expect((await engine.rebuild()).problems).toEqual([]);
    await expectPromisesKept(engine, promised);
    expect(await contentsOf(engine)).toEqual(before);
  } finally {
    await engine.close();
  }
}

// A share of the steps, for speed. FAULT_STRIDE=1 takes every one.
describe.each([
  ['one shard', 2],
  ['a write cache and erasure coding', 11],
])('%s', { timeout: 900_000 }, (name, usualStride) => {
  const setup = setups[name];
  const stride = Number(process.env.FAULT_STRIDE ?? usualStride);

  test('a power cut at any step breaks no promise', async () => {
    const random = seeded(name);
    const luck = [() => false, (what) => what === 'name', () => random(2) === 0];
    const disk = new FakeDisk(tempFolder());
    const promised = new Map();
    const cuts = [];
    let step = 0;
    disk.before = (call) => {
      if (!CHANGES.has(call) || step++ % stride !== 0) return;
      const chosen = process.env.FAULT_STRIDE ? luck : [luck[cuts.length % luck.length]];
      for (const keeps of chosen) cuts.push({ restore: disk.powerCut(keeps), promised: new Map(promised) });
    };
    await workload(disk, setup, promised);
    cuts.push({ restore: disk.powerCut(), promised });
    expect([...promised.values()]).not.toContain('either');
    expect(step).toBeGreaterThan(100);
    const folder = join(tempFolder(), 'after');
    for (const cut of cuts) await expectRecovery(cut.restore, setup, cut.promised, folder);
  });

  test('the failure of any one step, and then a power cut, breaks no promise', async () => {
    const parent = tempFolder();
    const failed = new Set();
    for (let failing = 0, step = Infinity; failing < step; failing += stride) {
      const disk = new FakeDisk(join(parent, 'before'));
      step = 0;
      disk.before = (call, path) => {
        if (!CHANGES.has(call) || step++ !== failing) return;
        failed.add(call);
        throw systemError(failing % 2 ? 'EIO' : 'ENOSPC', path);
      };
      const promised = new Map();
      await workload(disk, setup, promised);
      await expectRecovery(disk.powerCut(), setup, promised, join(parent, 'after'));
    }
    if (stride === 1) expect(failed).toEqual(CHANGES);
  });
});

test.each(['sync', 'syncDirectory'])('the check notices a disk that ignores %s', async (call) => {
  const disk = new FakeDisk(tempFolder());
  const openFile = disk.open.bind(disk);
  if (call === 'syncDirectory') disk.syncDirectory = async () => {};
  else disk.open = async (path, mode) => ({ ...(await openFile(path, mode)), sync: async () => {} });
  const promised = new Map();
  await workload(disk, setups['one shard'], promised);
  const recovery = expectRecovery(disk.powerCut(), setups['one shard'], promised, join(tempFolder(), 'after'));
  await expect(recovery).rejects.toThrow();
});
