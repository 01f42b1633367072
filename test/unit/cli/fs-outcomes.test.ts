import { mkdir, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { afterAll, describe, expect, onTestFinished, test } from 'vitest';
import { NeoFsClient, formatObjectAddress } from '@org/neo-sdk/neofs';
import { LocalNode } from '@org/neo-sdk/storage';
import { eventually } from '../../support/eventually.js';
import { key } from '../../support/keys.js';
import { scratchFolder } from '../../support/scratch-folder.js';
import { toArray } from '../neofs/payloads.js';
import { type Settings, commandsIn } from './in-process.js';

const [alice, bob] = [1, 2].map(key);
const PART = 1024;
const node = await LocalNode.open({ strict: true, maxObjectSize: PART });
const fs = await NeoFsClient.connect({ transport: node.transport, signer: alice });
afterAll(async () => {
  await fs.close();
  await node.close();
});
const url = await node.listen();
const { attempt, output, json, failure } = commandsIn({ NEO_SDK_NEOFS: url, NEO_SDK_WIF: alice.exportWif() });
const create = (basicAcl = 'private') => fs.containers.create({ policy: 'REP 1', basicAcl });
const objectsIn = (container: string) => toArray(fs.objects.search(container, [{ key: '$Object:ROOT' }]));

async function folderOf(files: Record<string, string>) {
  const folder = await scratchFolder();
  for (const [path, text] of Object.entries(files)) {
    await mkdir(join(folder, path, '..'), { recursive: true });
    await writeFile(join(folder, path), text);
  }
  return folder;
}

describe('a change whose answer is lost', () => {
  /** The node does the work and stays silent, and Ctrl-C follows. It gives the words of the check that is printed. */
  async function interrupted(method: string, args: string[], isDone: () => Promise<unknown>, settings?: Settings) {
    const others = process.listeners('SIGINT');
    const withdraw = node.injectFault({ method, afterMessages: 1000, delay: Infinity });
    onTestFinished(withdraw);
    const running = attempt([...args, '--json'], settings);
    await eventually(isDone);
    for (const listener of process.listeners('SIGINT')) if (!others.includes(listener)) listener('SIGINT');
    const { code, stdout, stderr } = await running;
    expect({ code, stdout }, stderr).toEqual({ code: 3, stdout: '' });
    const { check } = JSON.parse(stderr).unknown;
    return check
      .split(' ')
      .slice(1)
      .map((word) => word.replace(/^'(.*)'$/, '$1'));
  }
  const hasObject = (container: string) => async () => expect(await objectsIn(container)).toHaveLength(1);

  test.each([
    ['a container', [], `Owner      ${alice.address}`],
    ['a container with rules', ['--shareable'], 'deny * others'],
  ])('%s is found by its check', async (_, flags, shown) => {
    const { length } = await fs.containers.list();
    const check = await interrupted(
      'container.put',
      ['fs', 'container', 'create', '--policy', 'REP 1', ...flags],
      async () => expect(await fs.containers.list()).toHaveLength(length + 1),
    );
    expect(await output(check)).toContain(shown);
  });

  test('a deletion is confirmed by its check', async () => {
    const container = await create();
    const address = formatObjectAddress(await fs.objects.put(container, Buffer.from('x')));
    const check = await interrupted('object.delete', ['fs', 'delete', address], async () =>
      expect(await objectsIn(container)).toEqual([]),
    );
    expect(await failure([...check, '--json'])).toContain('OBJECT_REMOVED');
  });

  test.each([
    ['an empty object', 0],
    ['a small object', 5],
    ['a split object', PART + 5],
  ])('%s is found by its check', async (_, size) => {
    const container = await create();
    if (size > PART) node.injectFault({ method: 'object.put', delay: 0 });
    const input = Buffer.alloc(size);
    const check = await interrupted('object.put', ['fs', 'put', container, '-'], hasObject(container), { input });
    expect(await json(check)).toMatchObject({ size, object: (await objectsIn(container))[0].id });
  });

  test('an object that the node cuts is found by its check', async () => {
    const container = await fs.containers.create({ policy: 'EC 1/1' });
    const check = await interrupted('object.put', ['fs', 'put', container, '-'], hasObject(container), { input: 'x' });
    expect(await json(check)).toMatchObject({ object: (await objectsIn(container))[0].id });
  });

  test('a check presents the token that the command did', async () => {
    const [container, session] = [await create(), join(await scratchFolder(), 'session')];
    const env = { NEO_SDK_WIF: bob.exportWif() };
    await output(['fs', 'token', 'session', container, '--to', bob.address, '--verbs', 'put,head', '-o', session]);
    const args = ['fs', 'put', container, '-', '--session', session];
    const check = await interrupted('object.put', args, hasObject(container), { env, input: 'x' });
    expect(await json(check, { env })).toMatchObject({ owner: alice.address });
  });

  test('a patch is found by its check', async () => {
    const container = await create();
    const address = formatObjectAddress(await fs.objects.put(container, Buffer.from('hello')));
    const check = await interrupted('object.put', ['fs', 'patch', address, '--edit', '0:2'], async () =>
      expect(await objectsIn(container)).toHaveLength(2),
    );
    expect(await json(check)).toMatchObject({ size: 3 });
  });

  test("a folder's files are listed by its check", async () => {
    const container = await create();
    const args = ['fs', 'upload', container, await folderOf({ 'a.txt': 'a' }), '--prefix', 'www', '--yes'];
    expect(await output(await interrupted('object.put', args, hasObject(container)))).toContain('www/a.txt');
  });
});

describe('upload', () => {
  test('shows the files, the readers, the network and the price, and sends nothing without a yes', async () => {
    const [container, folder] = [await create('public-read'), await folderOf({ 'a.txt': 'abc', '.env': 'KEY=1' })];
    const upload = ['fs', 'upload', container, folder];
    expect(await failure(upload)).toMatch(
      /^Store +2 files, 8 B.*\.env\n +a\.txt\n.*ANYONE.*Network +NeoFS.*Cost +about [\d.]+ GAS.*Warning .*hidden.*"\.env".*--yes/s,
    );
    await failure(upload, { answer: () => 'n' });
    expect(await json([...upload, '--dry-run', '--yes'])).toMatchObject({ toSend: ['.env', 'a.txt'], bytes: 8 });
    expect(await objectsIn(container)).toEqual([]);
    expect(await failure(['fs', 'upload', await create(), folder])).not.toContain('ANYONE');
  });

  test('sends only what it showed, and does not ask when nothing has changed', async () => {
    const [container, folder] = [await create(), await folderOf({ 'a.txt': 'a' })];
    const upload = ['fs', 'upload', container, folder];
    await output([...upload, '--yes']);
    expect(await output(upload)).toBe('0 files sent, 1 unchanged, 0 skipped');
    await writeFile(join(folder, 'b.txt'), 'b');
    const answer = async () => (await writeFile(join(folder, 'late.txt'), 'late'), 'y');
    expect(await output(upload, { answer })).toBe('sent  b.txt\n1 file sent, 1 unchanged, 0 skipped');
    expect(await json([...upload, '--dry-run'])).toMatchObject({ toSend: ['late.txt'] });
    expect(await objectsIn(container)).toHaveLength(2);
  });

  test('leaves out what is excluded, and refuses an exclusion that matches nothing', async () => {
    const [container, folder] = [
      await create(),
      await folderOf({ '.git/HEAD': 'x', '.gitignore': 'y', 'a/.env': 'z' }),
    ];
    const upload = ['fs', 'upload', container, folder, '--yes'];
    expect(await failure([...upload, '--exclude', '.env'])).toContain('--exclude ".env" matches no file');
    expect((await json([...upload, '--exclude', './.git/', '--exclude', 'a/.env'])).sent).toEqual(['.gitignore']);
    expect(await objectsIn(container)).toHaveLength(1);
  });
});

test('a deletion by name says how to find the ID', async () => {
  expect(await failure(['fs', 'delete', `${await create()}/a.txt`])).toContain('fs ls');
});
