import { execFile } from 'node:child_process';
import {
  createReadStream,
  readFileSync,
  readdirSync,
  renameSync,
  rmSync,
  statSync,
  truncateSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { promisify } from 'node:util';
import { describe, expect, test, vi } from 'vitest';
import { verifyObjectHeader } from '../../../src/neofs/model/object.js';
import { StorageEngine } from '../../../src/storage/index.js';
import { bundled } from './support/bundled.js';
import { FakeDisk, systemError } from './support/fake-disk.js';
import {
  alice,
  bytesOf,
  bytesOnDisk,
  codeOf,
  container,
  digest,
  filesOf,
  objectFiles,
  openEngine,
  putMany,
  putSplit,
  read,
  readRange,
  signed,
  sliced,
  tempFolder,
} from './support/setup.js';

async function onFakeDisk(traits = {}, options = {}) {
  const disk = Object.assign(new FakeDisk(tempFolder()), traits);
  return {
    disk,
    engine: await openEngine({ path: disk.root, ...options, internals: { files: disk, spoolSize: 200_000 } }),
  };
}

describe('put and get', () => {
  function* reusing(bytes) {
    const buffer = new Uint8Array(70_001);
    for (let start = 0; start < bytes.length; start += buffer.length) {
      const piece = bytes.subarray(start, start + buffer.length);
      buffer.set(piece);
      yield buffer.subarray(0, piece.length);
    }
  }

  test.each([0, 10, 2 ** 21, 2 ** 21 + 1, 5_000_000])('%i bytes are the same object from any source', async (size) => {
    const payload = bytesOf(size, size);
    const objects = new Set();
    for (const source of [payload, new Blob([payload]), reusing(payload), Readable.from([payload])]) {
      const engine = await openEngine();
      const onProgress = vi.fn();
      const address = await engine.put(container, source, { attributes: { FileName: 'a' }, signer: alice, onProgress });
      expect(digest(await read(engine, address))).toBe(digest(payload));
      expect(onProgress.mock.lastCall?.[0].bytes ?? 0).toBe(size);
      verifyObjectHeader(await engine.head(`${container}/${address.object}`));
      objects.add(address.object);
    }
    expect([...objects]).toEqual([(await signed(payload, { FileName: 'a' })).id]);
  });

  test('a stream that outgrows the room left for its header is stored whole', async () => {
    const engine = await openEngine({ internals: { spoolSize: 100 } });
    const payload = bytesOf('growing', 17_000);
    expect(digest(await read(engine, await engine.put(container, [payload])))).toBe(digest(payload));
  });

  test('attributes stay data', async () => {
    const engine = await openEngine();
    const attributes = new Map([
      ['__proto__', '../x'],
      ['constructor', '\ufeff中\n'],
    ]);
    const address = await engine.put(container, bytesOf(1, 1), { attributes });
    expect((await engine.head(address)).attributes).toEqual(attributes);
    const { hits } = await engine.searchPage(container, [{ key: '__proto__', equals: '../x' }], {
      attributes: ['constructor'],
    });
    expect(hits[0].attributes.get('constructor')).toBe('\ufeff中\n');
  });

  test('an object moves between engines as head and get give it', async () => {
    const [from, to] = [await openEngine(), await openEngine()];
    const address = await from.put(container, bytesOf(1, 500));
    const { header, payload } = await from.get(address);
    expect(await to.putObject(header, payload)).toEqual(address);
    expect(await read(to, address)).toEqual(bytesOf(1, 500));
  });

  test('two puts of one ID at once both succeed, and leave one good copy', async () => {
    const path = tempFolder();
    const engine = await openEngine({ path });
    const [first, second] = await Promise.all([0, 1].map(() => engine.put(container, bytesOf(1, 3_000_000))));
    expect(second).toEqual(first);
    expect(objectFiles(join(path, 'objects'))).toEqual(await filesOf(engine, first));
    expect(await engine.verify()).toEqual({ objects: 1, bytes: 3_000_000, problems: [] });
  });

  test.each([0, 4, 5, 8])('%i bytes in parts of 4 read back equal', async (size) => {
    const engine = await openEngine();
    const address = await putSplit(engine, bytesOf(size, size), 4);
    expect(await read(engine, address)).toEqual(bytesOf(size, size));
    expect((await engine.status(address)).physical).toBe(size <= 4);
  });

  test('a split object that lacks a part says so', async () => {
    const engine = await openEngine();
    const { pieces, address } = await sliced(bytesOf(1, 12), 4);
    for (const { header, payload } of pieces.toSpliced(1, 1)) await engine.putObject(header, payload);
    await expect(read(engine, address)).rejects.toThrow(/a part of .* is missing/);
    expect((await engine.verify()).problems).toMatchObject([{ address }]);
    await engine.putObject(pieces[1].header, pieces[1].payload);
    expect(await read(engine, address)).toEqual(bytesOf(1, 12));
  });
});

describe('ranges and patches', () => {
  test('a range is refused, and not cut, at the end of the payload', async () => {
    const engine = await openEngine();
    const address = await engine.put(container, Buffer.from('0123456789'));
    expect(await readRange(engine, address, 9, 1)).toEqual(Uint8Array.of(0x39));
    expect(await readRange(engine, address, 0, 0)).toHaveLength(0);
    expect(await codeOf(readRange(engine, address, 10, 1))).toBe('OUT_OF_RANGE');
    expect(await codeOf(readRange(engine, address, 1, 2n ** 64n - 1n))).toBe('OUT_OF_RANGE');
  });

  test('head and range touch only the header and the bytes asked for', async () => {
    const { disk, engine } = await onFakeDisk();
    const member = (await putMany(engine, 20, 50_000))[17];
    const large = await engine.put(container, bytesOf(17, 2_000_000));
    for (const address of [member, large]) {
      disk.bytesRead = 0;
      await engine.head(address);
      expect(disk.bytesRead).toBe(0);
      expect(await readRange(engine, address, 40_000, 100)).toEqual(bytesOf(17, 40_100).subarray(40_000));
      expect(disk.bytesRead).toBeLessThanOrEqual(1024 + 100);
    }
  });

  test('an unread or abandoned payload holds no file open', async () => {
    const { disk, engine } = await onFakeDisk();
    const address = await engine.put(container, bytesOf(1, 3_000_000));
    const before = disk.openFiles;
    await engine.get(address);
    for await (const chunk of (await engine.get(address)).payload) if (chunk.length > 0) break;
    await codeOf(
      engine.patch(address, {
        edits: (function* () {
          yield { offset: 5 };
          yield { offset: 1 };
        })(),
      }),
    );
    expect(disk.openFiles).toBe(before);
  });

  test('a patch makes a new object and keeps the old', async () => {
    const engine = await openEngine();
    const original = await putSplit(engine, Buffer.from('hello, small world'), 4, { FileName: 'a', Kind: 'text' });
    const edits = [
      { offset: 0, length: 5, data: Buffer.from('bye') },
      { offset: 7, length: 6 },
      { offset: 18, data: Buffer.from('!') },
    ];
    const patched = await engine.patch(original, { edits, attributes: { FileName: 'b' } });
    expect(Buffer.from(await read(engine, patched)).toString()).toBe('bye, world!');
    expect(Object.fromEntries((await engine.head(patched)).attributes)).toEqual({ FileName: 'b', Kind: 'text' });
    expect(Buffer.from(await read(engine, original)).toString()).toBe('hello, small world');
  });
});

describe('bad input', () => {
  const payload = bytesOf('good', 3_000_000);
  const flipped = (bytes) => bytes.map((byte, index) => (index === 9 ? ~byte : byte));

  test.each([
    ['ID', 'HEADER_MISMATCH', (header) => [{ ...header, creationEpoch: 9n }, payload]],
    ['hash', 'PAYLOAD_MISMATCH', (header) => [header, flipped(payload)]],
    ['length, too short', 'PAYLOAD_MISMATCH', (header) => [header, payload.subarray(1)]],
    ['length, too long', 'PAYLOAD_MISMATCH', (header) => [header, [payload, Uint8Array.of(1)]]],
    [
      'signature',
      'INVALID_SIGNATURE',
      (header) => [{ ...header, signature: { ...header.signature, value: flipped(header.signature.value) } }, payload],
    ],
    ['signature, none', 'INVALID_SIGNATURE', (header) => [{ ...header, signature: undefined }, payload]],
    ['header, none', 'INVALID_INPUT', () => [container, payload]],
  ])('a wrong %s is refused, with nothing left behind', async (_, code, spoil) => {
    const path = tempFolder();
    const engine = await openEngine({ path });
    expect(await codeOf(engine.putObject(...spoil(await signed(payload))))).toBe(code);
    expect(objectFiles(join(path, 'objects'))).toEqual([]);
    expect((await engine.stats()).physicalObjects).toBe(0);
  });

  test('a part that lies about its parent is refused', async () => {
    const engine = await openEngine();
    const parent = await signed(bytesOf(1, 9));
    const split = { parent: parent.id, parentSignature: parent.signature, parentHeader: { ...parent, size: 8 } };
    expect(await codeOf(engine.putObject(await signed(bytesOf(2, 8), {}, { split }), bytesOf(2, 8)))).toBe(
      'HEADER_MISMATCH',
    );
  });

  test.each([
    ['INVALID_ID', 'photos', bytesOf(1, 1), {}],
    ['INVALID_INPUT', container, 'text', {}],
    ['INVALID_ATTRIBUTE', container, bytesOf(1, 1), { Empty: '' }],
    ['INVALID_ATTRIBUTE', container, bytesOf(1, 1), { __NEOFS__EXPIRATION_EPOCH: 'soon' }],
    ['INVALID_ATTRIBUTE', container, bytesOf(1, 1), { __NEOFS__EC_RULE: '2/1' }],
    ['HEADER_TOO_LARGE', container, [bytesOf(1, 1)], { Long: 'x'.repeat(17_000) }],
  ])('put refuses with %s', async (code, id, source, attributes) => {
    expect(await codeOf((await openEngine()).put(id, source, { attributes }))).toBe(code);
  });

  test.each([
    { path: '' },
    { depth: 9 },
    { gcInterval: 0 },
    { erasure: { data: 2, parity: 1 } },
    { shards: 'a' },
    { writeCache: {} },
  ])('open refuses %j', async (options) => expect(await codeOf(openEngine(options))).toBe('INVALID_INPUT'));

  test("what the caller's own source, signer or callback throws comes back as it is", async () => {
    const path = tempFolder();
    const engine = await openEngine({ path });
    const failure = new Error('mine');
    const fail = () => {
      throw failure;
    };
    async function* breaking() {
      yield payload;
      fail();
    }
    await expect(engine.put(container, breaking())).rejects.toBe(failure);
    await expect(engine.put(container, payload, { onProgress: fail })).rejects.toBe(failure);
    await expect(engine.put(container, payload, { signer: { publicKey: alice.publicKey, sign: fail } })).rejects.toBe(
      failure,
    );
    expect(await codeOf(engine.put(container, createReadStream(join(path, 'none'))))).toBe('ENOENT');
    expect(objectFiles(join(path, 'objects'))).toEqual([]);
  });

  test('a signal, a timeout and close each end a put whose source hangs', async () => {
    const path = tempFolder();
    const engine = await openEngine({ path });
    const controller = new AbortController();
    async function* hanging(then = () => {}) {
      yield payload;
      then();
      await new Promise(() => {});
    }
    expect(
      await codeOf(
        engine.put(
          container,
          hanging(() => controller.abort()),
          { signal: controller.signal },
        ),
      ),
    ).toBe('ABORTED');
    expect(await codeOf(engine.put(container, hanging(), { timeout: 20 }))).toBe('TIMEOUT');
    const [stuck, ready] = [codeOf(engine.put(container, hanging())), engine.put(container, bytesOf(1, 1))];
    await engine.close();
    expect(await stuck).toBe('CLOSED');
    expect(await codeOf(engine.head(await ready))).toBe('CLOSED');
    expect(objectFiles(join(path, 'objects'))).toHaveLength(1);
  });

  test('a full disk rejects the put, harms nothing stored, and can be cleared', async () => {
    const { disk, engine } = await onFakeDisk();
    const [kept, dropped] = await putMany(engine, 2, 1000);
    disk.before = (call, path) => {
      if (call === 'write' && path.includes('.tmp')) throw systemError('ENOSPC', path);
    };
    for (const size of [10, 10, 10, 300_000])
      expect(await codeOf(engine.put(container, bytesOf(9, size)))).toBe('DISK_FULL');
    await engine.delete(dropped);
    expect((await engine.collectGarbage()).objects).toBe(1);
    expect(await read(engine, kept)).toEqual(bytesOf(0, 1000));
    disk.before = () => {};
    await engine.put(container, bytesOf(9, 10));
    expect(await engine.verify()).toEqual({ objects: 2, bytes: 1010, problems: [] });
  });
});

test('a metabase that cannot grow rejects puts, and the store still opens and reads', async () => {
  const path = tempFolder();
  // A limit on the size of files is the one way to make the index's writes fail on the real disk.
  const args = ['-c', 'ulimit -f 400; exec "$@"', 'sh', process.execPath, await bundled('cramped-writer'), path];
  const { stdout } = await promisify(execFile)('sh', args);
  const { acknowledged, code, reopened } = JSON.parse(stdout);
  expect(code).toMatch(/IO_ERROR|DISK_FULL/);
  expect(reopened).toEqual({ objects: acknowledged, bytes: acknowledged * 10, problems: [] });
  expect(await (await openEngine({ path })).verify()).toEqual(reopened);
});

describe('damage', () => {
  const flipAt = (position) => (path) => {
    const bytes = readFileSync(path);
    bytes[(bytes.length + position) % bytes.length] ^= 1;
    writeFileSync(path, bytes);
  };
  const damages = {
    'a flipped payload bit': flipAt(-500),
    'a cut': (path) => truncateSync(path, statSync(path).size - 1),
    'an emptied file': (path) => truncateSync(path, 0),
    'a wrong ID': flipAt(10),
    'a lost file': (path) => rmSync(path),
  };

  test.each(Object.keys(damages).flatMap((name) => [1000, 2_500_000].map((size) => [name, size] as const)))(
    '%s in %i bytes is an error that names the object, and a new put mends it',
    async (name, size) => {
      const path = tempFolder();
      let engine = await openEngine({ path });
      const address = await engine.put(container, bytesOf(1, size));
      const [file] = await filesOf(engine, address);
      await engine.close();
      damages[name](file);
      engine = await openEngine({ path });

      let received = 0;
      const reading = async () => {
        for await (const chunk of (await engine.get(address)).payload) received += chunk.length;
      };
      const naming = { code: 'OBJECT_CORRUPT', message: expect.stringContaining(address.object) };
      await expect(reading()).rejects.toMatchObject(naming);
      expect(received).toBeLessThan(size);
      await expect(engine.patch(address, { edits: [{ offset: 1, length: size - 1 }] })).rejects.toMatchObject(naming);
      expect((await engine.verify({ repair: true })).problems).toMatchObject([
        { address, path: file, repaired: false },
      ]);
      await engine.put(container, bytesOf(1, size));
      expect(await engine.verify()).toEqual({ objects: 1, bytes: size, problems: [] });
    },
  );

  test('a damaged descriptor is written anew', async () => {
    const path = tempFolder();
    const first = await openEngine({ path, depth: 3 });
    const address = await first.put(container, bytesOf(1, 9));
    await first.close();
    const descriptor = join(path, 'objects', '.fstree.json');
    const sound = readFileSync(descriptor, 'utf8');
    truncateSync(descriptor, 20);
    expect(await read(await openEngine({ path }), address)).toEqual(bytesOf(1, 9));
    expect(readFileSync(descriptor, 'utf8')).toBe(sound);
  });

  test('verify finds a damaged signature', async () => {
    const engine = await openEngine();
    const address = await engine.put(container, bytesOf(1, 9), { signer: alice });
    flipAt(100)((await filesOf(engine, address))[0]);
    expect((await engine.verify()).problems).toMatchObject([{ message: expect.stringMatching(/signature is wrong/) }]);
  });

  test('a rebuild reports a damaged file and keeps the rest', async () => {
    const engine = await openEngine();
    const [bad, good] = [await engine.put(container, bytesOf(1, 9)), await engine.put(container, bytesOf(2, 9))];
    const [file] = await filesOf(engine, bad);
    flipAt(60)(file);
    expect((await engine.verify()).problems).toMatchObject([
      { address: bad, message: expect.stringMatching(/header/) },
    ]);
    expect(await engine.rebuild()).toMatchObject({ objects: 1, problems: [{ address: bad, path: file }] });
    expect((await engine.verify()).problems).toMatchObject([{ address: bad, path: file }]);
    expect(await read(engine, good)).toEqual(bytesOf(2, 9));
  });

  test.each([
    ['overwritten', (file) => writeFileSync(file, bytesOf(1, 50_000))],
    ['zeroed', (file) => writeFileSync(file, new Uint8Array(statSync(file).size))],
    ['emptied', (file) => truncateSync(file, 0)],
    ['cut inside its first page', (file) => truncateSync(file, 100)],
    ['cut after its first page', (file) => truncateSync(file, 4096)],
    ['cut after its first two pages', (file) => truncateSync(file, 8192)],
    ['cut short', (file) => truncateSync(file, statSync(file).size - 4096)],
  ])('a metabase that was %s is rebuilt on opening, as is a lock file', async (_, damage) => {
    const path = tempFolder();
    const first = await openEngine({ path });
    await putMany(first, 50, 10);
    await first.close();
    damage(
      join(
        path,
        'index',
        readdirSync(join(path, 'index')).find((name) => name.endsWith('.idx')),
      ),
    );
    damage(join(path, '.lock'));
    const logger = { warn: vi.fn() };
    expect((await (await openEngine({ path, logger })).stats()).objects).toBe(50);
    expect(logger.warn).toHaveBeenCalledWith(expect.stringMatching(/rebuilding/));
  });
});

describe('file systems', () => {
  test('writers at the same time share the syncs, and a lone writer waits for no timer', async () => {
    const { disk, engine } = await onFakeDisk();
    const synced = [];
    disk.before = (call, path) => void (call === 'sync' && path.includes('.tmp') && synced.push(path));
    await putMany(engine, 64, 100);
    expect(synced).toHaveLength(1);
    vi.useFakeTimers({ toFake: ['setTimeout', 'setInterval'] });
    try {
      await engine.put(container, bytesOf('alone', 100));
    } finally {
      vi.useRealTimers();
    }
    expect(synced).toHaveLength(2);
  });

  test.each([
    ['without hard links', { hardLinks: false }],
    ['that ignores case', { ignoresCase: true }],
  ])('one %s serves, and can be rebuilt', async (_, traits) => {
    const { engine } = await onFakeDisk(traits, { depth: 3 });
    const addresses = await putMany(engine, 120, 100);
    await Promise.all(addresses.slice(60).map((address) => engine.delete(address)));
    await engine.collectGarbage();
    for (const pass of [engine.verify(), engine.rebuild()])
      expect(await pass).toEqual({ objects: 60, bytes: 6000, problems: [] });
    for (const [seed, address] of addresses.slice(0, 60).entries())
      expect(await read(engine, address)).toEqual(bytesOf(seed, 100));
  });

  test("the space of a combined file's deleted members is reclaimed", async () => {
    const path = tempFolder();
    const engine = await openEngine({ path });
    const addresses = await putMany(engine, 40, 10_000);
    const perObject = bytesOnDisk(join(path, 'objects')) / 40;
    for (let left = 39; left > 0; left--) {
      await engine.delete(addresses[left]);
      await engine.collectGarbage();
      expect(bytesOnDisk(join(path, 'objects'))).toBeLessThanOrEqual((left * perObject * 4) / 3);
    }
    expect(digest(await read(engine, addresses[0]))).toBe(digest(bytesOf(0, 10_000)));
  });

  test('a store is held by one engine, and can be moved once that closes', async () => {
    const parent = tempFolder();
    const engine = await openEngine({ path: join(parent, 'a') });
    const address = await engine.put(container, bytesOf(1, 5));
    await expect(StorageEngine.open({ path: join(parent, 'a') })).rejects.toThrow(/in use by this process/);
    expect(await codeOf(openEngine({ shards: [join(parent, 'a', 'objects')] }))).toBe('NOT_A_STORE');
    await engine.close();
    renameSync(join(parent, 'a'), join(parent, 'b'));
    expect(await read(await openEngine({ path: join(parent, 'b') }), address)).toEqual(bytesOf(1, 5));
  });
});
