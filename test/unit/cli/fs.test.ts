import { once } from 'node:events';
import { mkdir, readFile, readdir, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { Wallet, utf8ToBytes } from '@org/neo-sdk';
import { NeoFsClient } from '@org/neo-sdk/neofs';
import { LocalNode } from '@org/neo-sdk/storage';
import { formatObjectAddress } from '../../../src/neofs/model/ids.js';
import { key } from '../../support/keys.js';
import { scratchFolder } from '../../support/scratch-folder.js';
import { AS_TERMINAL, failure, json, output, run, start } from './binary.js';

const alice = key(1);
const content = Buffer.from(Array.from({ length: 300_000 }, (_, index) => (index * 7) % 251));
let node: LocalNode;
let fs: NeoFsClient;
let container: string;
let anonymous: Record<string, string>;
let env: Record<string, string>;

beforeAll(async () => {
  node = await LocalNode.open({ maxObjectSize: 128 * 1024 });
  fs = await NeoFsClient.connect({ transport: node.transport, signer: alice });
  container = await fs.containers.create({ policy: 'REP 1', basicAcl: 'public-read' });
  anonymous = { NEO_SDK_NEOFS: await node.listen() };
  env = { ...anonymous, NEO_SDK_WIF: alice.exportWif() };
});

afterAll(async () => {
  await fs?.close();
  await node?.close();
});

const store = async (data: string | Uint8Array, attributes = {}, into = container) =>
  formatObjectAddress(await fs.objects.put(into, Buffer.from(data), { attributes }));

test("containers are created with a wallet's key, and listed without its password", async () => {
  const wallet = Wallet.create({ scrypt: { n: 2, r: 1, p: 1 } });
  for (const n of [2, 3]) await wallet.add(key(n), 'secret');
  const path = join(await scratchFolder(), 'wallet.json');
  await wallet.save(path);
  const account = ['--wallet', path, '--account', key(3).address];
  const create = [
    'fs',
    'container',
    'create',
    '--policy',
    'REP 2',
    '--basic-acl',
    'public-read',
    '-a',
    'Magic=5',
    ...account,
  ];
  expect(await failure(create, { env: { ...env, NEO_SDK_PASSWORD: 'hunter2' } })).toMatch(/^(?!.*hunter2).*password/);
  const id = await output(create, { env: { ...env, NEO_SDK_PASSWORD: 'secret' } });
  const created = await fs.containers.get(id);
  expect(created).toMatchObject({ owner: key(3).address, basicAcl: 0x1fbf8cff, policy: { replicas: [{ count: 2 }] } });
  expect(created.attributes.get('Magic')).toBe('5');
  expect(await output(['fs', 'container', 'list', ...account], { env })).toBe(id);
  expect(await json(['fs', 'container', 'list', '--owner', key(3).address], { env: anonymous })).toEqual([id]);
  expect(await json(['fs', 'container', 'list'], { env })).toContain(container);
});

test('a file that splits is stored and read back, and no file is replaced unasked', async () => {
  const cwd = await scratchFolder();
  await writeFile(join(cwd, 'report.bin'), content);
  const { address } = await json(['fs', 'put', container, 'report.bin', '-a', '__proto__=data'], { cwd, env });
  expect(content.equals(await fs.objects.getBytes(address))).toBe(true);

  await writeFile(join(cwd, 'report.bin'), 'mine');
  expect(await failure(['fs', 'get', address], { cwd, env })).toContain('--overwrite');
  expect(await readFile(join(cwd, 'report.bin'), 'utf8')).toBe('mine');
  const { size, attributes } = await json(['fs', 'get', address, '--overwrite'], { cwd, env: anonymous });
  expect(size).toBe(content.length);
  expect(Object.entries(attributes)).toContainEqual(['__proto__', 'data']);
  expect(content.equals(await readFile(join(cwd, 'report.bin')))).toBe(true);
  expect(content.equals((await run(['fs', 'get', address, '-o', '-'], { env })).bytes)).toBe(true);
});

test('a FileName cannot lead a download out of its folder', async () => {
  const parent = await scratchFolder();
  const cwd = join(parent, 'inner');
  await mkdir(cwd);
  expect(await output(['fs', 'get', await store('x', { FileName: '../escaped' })], { cwd, env })).toBe('escaped');
  expect(await readdir(parent, { recursive: true })).toEqual(['inner', join('inner', 'escaped')]);
});

test('range gives exact bytes to a pipe, and harmless text to a terminal', async () => {
  const address = await store(content);
  const { bytes } = await run(['fs', 'range', address, '--offset', '131000', '--length', '200', '--verify'], { env });
  expect(bytes).toEqual(content.subarray(131_000, 131_200));
  expect(await failure(['fs', 'range', address, '--offset', '300000', '--length', '1'], { env })).toContain('2053');
  const text = await store('skip a\x1b[2J\n\tb');
  expect(await output(['fs', 'range', text, '--offset', '5'], { env, preload: AS_TERMINAL })).toBe('a\\u001b[2J\n\tb');
});

test('a reader that leaves early is no failure', async () => {
  const { child, result } = start(['fs', 'get', await store(content), '-o', '-'], { env });
  child.stdout.destroy();
  expect(await result).toMatchObject({ code: 0, stderr: '' });
});

test('patch replaces, deletes, appends and sets attributes', async () => {
  const cwd = await scratchFolder();
  await writeFile(join(cwd, 'word'), 'Howdy');
  const address = await store('Hi, cruel world: ', { Kept: 'yes' });
  const edits = ['--edit', '0:2:word', '--edit', '4:6', '--append', 'word', '-a', 'Version=2'];
  const patched = await output(['fs', 'patch', address, ...edits], { cwd, env });
  expect(await fs.objects.getBytes(patched)).toEqual(utf8ToBytes('Howdy, world: Howdy'));
  expect(Object.fromEntries((await fs.objects.head(patched)).attributes)).toEqual({
    Kept: 'yes',
    Version: '2',
    Timestamp: expect.stringMatching(/^\d{10}$/),
  });
  expect(await failure(['fs', 'patch', address, '--append', 'gone'], { cwd, env })).toContain('"gone": no such file');
  expect(await failure(['fs', 'patch', address, '--edit', '16:5'], { env })).toContain('past the end');
});

test('search filters and shows attributes, and delete removes', async () => {
  const own = await fs.containers.create({ policy: 'REP 1' });
  const old = await store('a', { Year: '999', Title: 'old' }, own);
  const large = await store(content, { Year: '2026', Title: 'two\nlines' }, own);
  const search = (...args: string[]) => output(['fs', 'search', own, ...args], { env });
  expect(await search('Year>=1000', '--show', 'Title')).toBe(`${large}  Title=two\\u000alines`);
  expect(JSON.parse(await search('Title=old', '--show', 'Year', '--json'))).toMatchObject({
    address: old,
    attributes: { Year: '999' },
  });
  await output(['fs', 'delete', old], { env });
  await expect(fs.objects.head(old)).rejects.toMatchObject({ code: 'OBJECT_REMOVED' });
  expect(await search()).toBe(large);
  expect((await search('--all')).split('\n').length).toBeGreaterThan(4);
  expect(await failure(['fs', 'search', own], { env: anonymous })).toContain('Access is denied');
});

test('a write needs a key, and a bad one is not shown', async () => {
  expect(await failure(['fs', 'put', container, '-'], { env: anonymous })).toContain('needs a key');
  const damaged = `${alice.exportWif().slice(0, -1)}1`;
  const message = await failure(['fs', 'put', container, '-'], { env: { ...env, NEO_SDK_WIF: damaged } });
  expect(message).toContain('NEO_SDK_WIF');
  expect(message).not.toContain(damaged.slice(0, 12));
  expect(await failure(['fs', 'put', container, 'missing.txt'], { env })).toContain('no such file');
});

test('on a terminal a transfer draws a bar, and Ctrl-C ends one whose input is still open', async () => {
  const { child, result } = start(['fs', 'put', container, '-'], { env, preload: AS_TERMINAL });
  child.stdin.write(content);
  await once(child.stderr, 'data');
  child.kill('SIGINT');
  const { code, stderr } = await result;
  expect(code).toBe(130);
  expect(stderr.split('\r\x1b[K').slice(-2)).toEqual([
    expect.stringMatching(/^Storing \d/),
    expect.stringMatching(/^error: /),
  ]);
});
