import { mkdir, readFile, readdir, symlink, utimes, writeFile } from 'node:fs/promises';
import { dirname, join, relative } from 'node:path';
import { beforeAll, beforeEach, describe, expect, test } from 'vitest';
import { buildEacl } from '@org/neo-sdk/neofs';
import { METHODS } from '../../../src/neofs/model/methods.js';
import { scratchFolder } from '../../support/scratch-folder.js';
import { ROUTES, bob, startNetwork } from './network.js';
import { eachBody, spyOn, tampering } from './transports.js';

const SITE = {
  'index.html': 'home',
  'a/b/报告.txt': 'x'.repeat(250),
  'a/empty': '',
  '.hidden': 'h',
  'a/index.html': 'home',
};

async function writeAll(folder, files) {
  for (const [path, text] of Object.entries(files)) {
    await mkdir(dirname(join(folder, path)), { recursive: true });
    await writeFile(join(folder, path), text);
  }
}

async function readAll(folder) {
  const entries = (await readdir(folder, { recursive: true, withFileTypes: true })).filter((entry) => entry.isFile());
  const paths = entries.map(({ parentPath, name }) => join(parentPath, name));
  return Object.fromEntries(
    await Promise.all(paths.map(async (path) => [relative(folder, path), await readFile(path, 'utf8')])),
  );
}

describe.each(ROUTES)('folders %s', (route) => {
  let node, fs, connect, container, root, site, copy;
  beforeAll(async () => void ({ node, fs, connect } = await startNetwork(route, { maxObjectSize: 100 })));
  beforeEach(async () => {
    container = await fs.containers.create({ policy: 'REP 1' });
    root = await scratchFolder();
    [site, copy] = [join(root, 'site'), join(root, 'copy')];
    await writeAll(site, SITE);
  });
  const putText = (text, attributes) => fs.objects.put(container, Buffer.from(text), { attributes });

  test('a dry run tells what would be sent, and a filter chooses among the files', async () => {
    const filter = (path) => path.endsWith('index.html');
    expect(await fs.objects.putFolder(container, site, { filter })).toMatchObject({
      sent: ['a/index.html', 'index.html'],
      bytes: 8,
    });
    for (let run = 0; run < 2; run++) {
      const { files, ...plan } = await fs.objects.putFolder(container, site, { dryRun: true });
      expect(plan).toEqual({ sent: ['.hidden', 'a/b/报告.txt', 'a/empty'], bytes: 251, skipped: [] });
      expect([...files.keys()]).toEqual(['a/index.html', 'index.html']);
    }
    await expect(fs.objects.putFolder(container, site, { dryRun: 'no' })).rejects.toThrow('dryRun must be');
    await expect(fs.objects.putFolder(container, site, { filter: '*.html' })).rejects.toThrow('filter must be');
    const promising = { filter: async () => false };
    await expect(fs.objects.putFolder(container, site, promising)).rejects.toThrow('true or false');
  });

  test('go up and come back, with one progress figure each way', async () => {
    await symlink(join(site, 'index.html'), join(site, 'link'));
    const [up, down] = [[], []];
    const stored = await fs.objects.putFolder(container, site, { onProgress: (it) => up.push(it) });
    expect(stored.sent).toEqual(Object.keys(SITE).sort());
    expect(stored.skipped).toEqual([{ path: 'link', reason: 'it is a symbolic link' }]);
    expect(Object.fromEntries((await fs.objects.head(stored.files.get('a/index.html'))).attributes)).toMatchObject({
      FilePath: 'a/index.html',
      FileName: 'index.html',
      'Content-Type': 'text/html',
    });
    const fetched = await fs.objects.getFolder(container, copy, { onProgress: (it) => down.push(it) });
    expect([fetched.files, await readAll(copy)]).toEqual([stored.files, SITE]);
    for (const progress of [up, down]) {
      expect(progress.at(-1)).toEqual({ bytes: 259, total: 259 });
      expect(progress).toEqual(progress.toSorted((left, right) => left.bytes - right.bytes));
    }
  });

  test('a second run moves only what changed in content, even within one second and back again', async () => {
    await fs.objects.putFolder(container, site);
    await fs.objects.getFolder(container, copy);
    await utimes(join(site, '.hidden'), 5, 5);
    for (const text of ['HOME', 'home']) {
      await writeFile(join(site, 'index.html'), text);
      const { objects } = await connect();
      expect((await objects.putFolder(container, site)).sent).toEqual(['index.html']);
      expect((await objects.getFolder(container, copy)).written).toEqual(['index.html']);
      expect(await readAll(copy)).toEqual({ ...SITE, 'index.html': text });
    }
  });

  test('a local edit is replaced only when asked, and the refusal writes nothing', async () => {
    await fs.objects.putFolder(container, site);
    await writeAll(copy, { 'index.html': 'mine' });
    await expect(fs.objects.getFolder(container, copy)).rejects.toMatchObject({ code: 'FILE_EXISTS' });
    expect(await readAll(copy)).toEqual({ 'index.html': 'mine' });
    await fs.objects.getFolder(container, copy, { overwrite: true });
    expect(await readAll(copy)).toEqual(SITE);
  });

  test('a prefix keeps folders apart', async () => {
    await fs.objects.putFolder(container, join(site, 'a'), { prefix: '/v1' });
    await fs.objects.putFolder(container, site, { prefix: 'v10' });
    expect([...(await fs.objects.getFolder(container, copy, { prefix: 'v1' })).files.keys()]).toEqual([
      'b/报告.txt',
      'empty',
      'index.html',
    ]);
  });

  test('a token that shares some files is their list, and shows no others', async () => {
    const eacl = buildEacl([{ deny: '*', for: 'others' }]);
    const id = await fs.containers.create({ policy: 'REP 1', basicAcl: 'eacl-public-read', eacl });
    const { files } = await fs.objects.putFolder(id, site);
    const shared = ['a/b/报告.txt', 'index.html', 'a/empty'].map((path) => files.get(path));
    const bearerToken = await fs.objects.share(shared, { expiresAt: node.epoch + 1n });
    await fs.objects.delete(files.get('a/empty'));
    const { objects } = await connect({ signer: bob, bearerToken });
    await objects.getFolder(id, copy);
    expect(await readAll(copy)).toEqual({ 'a/b/报告.txt': SITE['a/b/报告.txt'], 'index.html': 'home' });
    expect((await objects.getFolder(id, copy)).written).toEqual([]);
    expect(await objects.findNewest(id, 'index.html')).toMatchObject(files.get('index.html'));
    expect(await objects.findNewest(id, '.hidden')).toBeUndefined();
    await node.advanceEpoch(2);
    await expect(objects.getFolder(id, copy)).rejects.toMatchObject({ code: 'ACCESS_DENIED' });
  });

  test('no path from the network leads out', async () => {
    const odd = ['../out', 'a/../../out', '//out', '..\\out', 'a//b', 'link/out', 'file-link', 'both', 'bell\u0007'];
    for (const FilePath of [...odd, 'both/inside', '/rooted', 'marker/']) await putText('x', { FilePath });
    await mkdir(copy);
    await symlink(site, join(copy, 'link'));
    await symlink(join(site, 'index.html'), join(copy, 'file-link'));
    const { written, skipped } = await fs.objects.getFolder(container, copy, { overwrite: true });
    expect(written).toEqual(['both/inside', 'rooted']);
    expect(skipped).toHaveLength(odd.length);
    expect([await readdir(root), await readAll(site)]).toEqual([['copy', 'site'], SITE]);
  });

  test('a node that lists an object under another path is caught', async () => {
    await putText('x', { FilePath: 'real' });
    const renamed = ({ id, attributes }) => ({
      id,
      attributes: attributes.map((value) => value.replace('real', 'fake')),
    });
    const through = tampering(
      node.transport,
      METHODS.searchObjects,
      eachBody((body) => ({ ...body, result: body.result.map(renamed) })),
    );
    await expect((await connect({ through })).objects.getFolder(container, copy)).rejects.toMatchObject({
      code: 'HEADER_MISMATCH',
    });
  });

  test('several files move at once, and no more than asked', async () => {
    const { transport } = spyOn(node.transport);
    const bothStarted = {};
    bothStarted.promise = new Promise((resolve) => (bothStarted.resolve = resolve));
    let [running, most] = [0, 0];
    async function clientStream(...args) {
      most = Math.max(most, ++running);
      if (running === 2) bothStarted.resolve();
      await bothStarted.promise;
      return transport.clientStream(...args).finally(() => running--);
    }
    await (
      await connect({ through: { ...transport, clientStream } })
    ).objects.putFolder(container, site, { concurrency: 2 });
    expect(most).toBe(2);
  });

  test('the newest object with a name is found by its time, as a number', async () => {
    await putText('old', { FileName: 'a.txt', Timestamp: '9' });
    const newest = await putText('new', { FilePath: '/a.txt', Timestamp: '10' });
    await putText('undated', { FileName: 'a.txt' });
    const elsewhere = await putText('other', { FilePath: 'b/a.txt', FileName: 'a.txt', Timestamp: '11' });
    const deep = await putText('deep', { FilePath: 'b/c.txt', FileName: 'c.txt' });
    const find = (name) => fs.objects.findNewest(container, name);
    expect([await find('a.txt'), await find('b/a.txt'), await find('c.txt')]).toMatchObject([
      { ...newest, size: 3 },
      elsewhere,
      deep,
    ]);
    expect(await find('none')).toBeUndefined();
    await fs.objects.delete(newest);
    expect(Buffer.from(await fs.objects.getBytes(await find('a.txt'))).toString()).toBe('old');
  });
});
