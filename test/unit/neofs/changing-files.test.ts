import { utimesSync, writeFileSync } from 'node:fs';
import { mkdir, readFile, readdir, rm, utimes, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { afterEach, beforeAll, beforeEach, describe, expect, test, vi } from 'vitest';
import { basicAclBits, basicAclRules, buildEacl } from '@org/neo-sdk/neofs';
import { scratchFolder } from '../../support/scratch-folder.js';
import { bob, startNetwork } from './network.js';

const MIB = 1024 * 1024;
let node, fs, connect, container, site, copy;
beforeAll(async () => void ({ node, fs, connect } = await startNetwork('in process', { strict: true })));
beforeEach(async () => {
  container = await fs.containers.create({ policy: 'REP 1' });
  const root = await scratchFolder();
  [site, copy] = [join(root, 'site'), join(root, 'copy')];
  await mkdir(site);
});
afterEach(() => void vi.restoreAllMocks());

const stopClock = () => vi.spyOn(Date, 'now').mockReturnValue(Date.now());
const newestText = async (name) =>
  Buffer.from(await fs.objects.getBytes(await fs.objects.findNewest(container, name))).toString();

describe('versions put within one second', () => {
  test.each([
    ['one client', async () => fs],
    ['a new client each time', () => connect()],
  ])('keep their order with %s', async (_, client) => {
    stopClock();
    const times: number[] = [];
    for (let version = 0; version < 9; version++) {
      await writeFile(join(site, 'a'), `v${version}`);
      const stored = await (await client()).objects.putFile(container, join(site, 'a'));
      times.push(Number((await fs.objects.head(stored)).attributes.get('Timestamp')) - Math.floor(Date.now() / 1000));
    }
    expect([times, await newestText('a')]).toEqual([[0, 1, 2, 3, 4, 5, 6, 7, 8], 'v8']);
  });

  test('do not follow a time that is far ahead, or a namesake in another folder', async () => {
    stopClock();
    const now = Math.floor(Date.now() / 1000);
    for (const attributes of [
      { FileName: 'a', Timestamp: String(Date.now()) },
      { FileName: 'a', FilePath: 'other/a', Timestamp: String(now + 9) },
    ]) {
      await fs.objects.put(container, Uint8Array.of(1), { attributes });
    }
    const stored = await fs.objects.put(container, new File(['x'], 'a'));
    expect((await fs.objects.head(stored)).attributes.get('Timestamp')).toBe(String(now));
  });

  test('are stored without the right to search', async () => {
    const basicAcl = basicAclBits({ ...basicAclRules('private'), others: ['put'] });
    container = await fs.containers.create({ policy: 'REP 1', basicAcl });
    await (await connect({ signer: bob })).objects.put(container, new File(['dropped'], 'a'));
    expect(await newestText('a')).toBe('dropped');
  });
});

test.each(['client', 'node'])('a file rewritten while it is read is not stored (%s slices)', async (slicing) => {
  const path = join(site, 'database');
  await writeFile(path, Buffer.alloc(3 * MIB, 'a'));
  await utimes(path, 5, 5);
  const rewrite = vi.fn().mockImplementationOnce(() => writeFileSync(path, Buffer.alloc(3 * MIB, 'b'), { flag: 'r+' }));
  const onProgress = ({ bytes }) => bytes > 0 && rewrite();
  await expect(fs.objects.putFile(container, path, { slicing, partSize: MIB / 2, onProgress })).rejects.toMatchObject({
    code: 'SOURCE_FAILED',
    message: expect.stringContaining('changed while it was read'),
  });
  expect(await fs.objects.findNewest(container, 'database')).toBeUndefined();
});

describe('putFolder', () => {
  const sent = async (options = {}) => (await fs.objects.putFolder(container, site, options)).sent;

  test('sends an unchanged file again when its object would expire too soon', async () => {
    await writeFile(join(site, 'a'), 'kept');
    const soon = node.epoch + 1n;
    expect(await sent({ expiresAt: soon })).toEqual(['a']);
    expect(await sent({ expiresAt: soon })).toEqual([]);
    expect(await sent({ attributes: { __NEOFS__EXPIRATION_EPOCH: String(soon) } })).toEqual([]);
    expect(await sent({ expiresAt: soon + 5n })).toEqual(['a']);
    expect(await sent({ expiresAt: soon })).toEqual([]);
    await node.advanceEpoch(3);
    expect(await newestText('a')).toBe('kept');
    expect(await sent()).toEqual(['a']);
    expect(await sent({ expiresAt: soon + 99n })).toEqual([]);
  });

  test('sends nothing for a date that only rounds to the next epoch', async () => {
    await writeFile(join(site, 'a'), 'kept');
    stopClock();
    const inEpochs = (count) => ({ expiresAt: new Date(Date.now() + count * 240_000) });
    expect([await sent(inEpochs(10)), await sent(inEpochs(10.1)), await sent(inEpochs(12))]).toEqual([
      ['a'],
      [],
      ['a'],
    ]);
  });

  test('and getFolder follow a name that turns from a file into a folder and back', async () => {
    stopClock();
    for (const [round, path] of ['n', 'n/deep/k', 'n', 'n/deep/k', 'n/deep'].entries()) {
      await rm(join(site, 'n'), { recursive: true, force: true });
      await mkdir(join(site, path, '..'), { recursive: true });
      await writeFile(join(site, path), 'same');
      expect([await sent(), await sent()]).toEqual([[path], []]);
      expect((await fs.objects.getFolder(container, join(copy, String(round)))).written).toEqual([path]);
    }
  });

  test.runIf(process.platform === 'linux')('skips a name that is not UTF-8, and stores the rest', async () => {
    await writeFile(Buffer.concat([Buffer.from(`${site}/caf`), Buffer.of(0xe9)]), 'Latin-1');
    await writeFile(join(site, 'z\uFFFD'), 'a real replacement character');
    expect(await fs.objects.putFolder(container, site)).toMatchObject({
      sent: ['z\uFFFD'],
      skipped: [{ path: 'caf\uFFFD', reason: 'its name is not UTF-8' }],
    });
  });

  test.each(['./www', '..', 'a//b', 'a\\b'])('refuses the prefix %s, which getFolder would skip', async (prefix) => {
    await expect(sent({ prefix })).rejects.toMatchObject({ code: 'INVALID_INPUT' });
  });
});

test.each(['a', 'b'])('getFolder spares file %s, which is edited while it runs', async (edited) => {
  for (const text of ['old', 'new']) {
    for (const name of ['a', 'b']) await writeFile(join(site, name), text);
    await fs.objects.putFolder(container, site);
    if (text === 'old') await fs.objects.getFolder(container, copy);
  }
  const edit = vi.fn().mockImplementationOnce(() => {
    writeFileSync(join(copy, edited), 'own');
    utimesSync(join(copy, edited), 5, 5);
  });
  const onProgress = ({ bytes }) => bytes > 0 && edit();
  await expect(fs.objects.getFolder(container, copy, { concurrency: 1, onProgress })).rejects.toMatchObject({
    code: 'FILE_EXISTS',
  });
  expect([await readFile(join(copy, edited), 'utf8'), await readdir(copy)]).toEqual(['own', ['a', 'b']]);
});

describe('a time in the wrong unit, which could never be taken back,', () => {
  test('is refused by share', async () => {
    const eacl = buildEacl([{ deny: '*', for: 'others' }]);
    const id = await fs.containers.create({ policy: 'REP 1', basicAcl: 'eacl-public-read', eacl });
    const stored = await fs.objects.put(id, Uint8Array.of(1));
    for (const expiresAt of [Date.now() + 60_000, Math.floor(Date.now() / 1000) + 60]) {
      await expect(fs.objects.share(stored, { expiresAt })).rejects.toThrow('looks like Unix time');
    }
    expect((await fs.objects.share(stored, { expiresAt: 2n ** 40n })).lifetime.expiresAt).toBe(2n ** 40n);
  });

  test("is refused as a container's lock", async () => {
    const [key, value] = ['__NEOFS__LOCK_UNTIL', String(Date.now() + 60_000)];
    await expect(fs.containers.setAttribute(container, key, value)).rejects.toThrow('looks like milliseconds');
    await expect(fs.containers.create({ policy: 'REP 1', attributes: { [key]: value } })).rejects.toThrow(
      'looks like milliseconds',
    );
    await fs.containers.setAttribute(container, key, '253402300799');
    expect((await fs.containers.get(container)).attributes.get(key)).toBe('253402300799');
  });
});
