import { readFile, readdir, stat, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { NeoFsClient } from '@org/neo-sdk/neofs';
import { LocalNode, StorageEngine } from '@org/neo-sdk/storage';
import { key } from '../../support/keys.js';
import { scratchFolder } from '../../support/scratch-folder.js';
import { failure, json, output, run } from './binary.js';

const payload = Buffer.alloc(200_000, 'payload ');

async function withNode(path: string, work) {
  const node = await LocalNode.open({ path });
  const fs = await NeoFsClient.connect({ transport: node.transport, signer: key(1) });
  try {
    return await work(fs);
  } finally {
    await fs.close();
    await node.close();
  }
}

async function nodeWithObject() {
  const path = await scratchFolder();
  const put = async (fs) => fs.objects.put(await fs.containers.create({ policy: 'REP 1' }), payload);
  return { path, address: await withNode(path, put) };
}

async function damagePayloads(folder: string) {
  for (const name of await readdir(folder, { recursive: true })) {
    const path = join(folder, name);
    const bytes = (await stat(path)).isFile() ? await readFile(path) : undefined;
    if (bytes?.includes(payload))
      await writeFile(path, bytes.fill(0, bytes.indexOf(payload) + 9, bytes.indexOf(payload) + 10));
  }
}

test("verify and rebuild work on a node's folder, and verify fails on damage", async () => {
  const { path, address } = await nodeWithObject();
  expect(await json(['storage', 'verify', path])).toMatchObject({ objects: 1, problems: [] });
  expect(await output(['storage', 'rebuild', path])).toBe('Indexed 1 object');
  expect(payload.equals(await withNode(path, (fs) => fs.objects.getBytes(address)))).toBe(true);
  await damagePayloads(path);
  expect(await run(['storage', 'verify', path])).toMatchObject({
    code: 1,
    stdout: expect.stringContaining(`damaged  ${address.container}/${address.object}`),
    stderr: 'error: The store has 1 problem.\n',
  });
});

test("an engine's own folder is taken too, but not while it is open", async () => {
  const path = await scratchFolder();
  const engine = await StorageEngine.open({ path });
  onTestFinished(() => engine.close());
  await engine.put(`${'1'.repeat(31)}2`, payload);
  expect(JSON.parse((await run(['storage', 'verify', path, '--json'])).stderr).error.code).toBe('STORE_LOCKED');
  await engine.close();
  expect(await output(['storage', 'verify', path])).toMatch(/^Verified 1 object, 19\d\.\d KiB$/);
});

test('verify --repair mends a damaged part from the others', async () => {
  const path = await scratchFolder();
  const shards = ['a', 'b', 'c'].map((name) => join(path, name));
  const settings = { path, shards, erasure: { data: 1, parity: 2 } };
  const engine = await StorageEngine.open(settings);
  await engine.put(StorageEngine.containerId('test'), payload);
  await engine.close();
  await damagePayloads(shards[0]);
  expect(await run(['storage', 'verify', path])).toMatchObject({ code: 1 });
  expect(await output(['storage', 'verify', path, '--repair'])).toMatch(/^repaired {2}.*\nVerified 1 object/);
  expect(await json(['storage', 'verify', path])).toMatchObject({ objects: 1, problems: [] });
});

test.each([['verify'], ['rebuild'], ['rules', 'list']])('%s leaves any other folder as it is', async (...command) => {
  const path = await scratchFolder();
  expect(await failure(['storage', ...command, path])).toContain(path);
  expect(await readdir(path)).toEqual([]);
});

test('rules are added, obeyed, listed and removed', async () => {
  const { path, address } = await nodeWithObject();
  const read = () => withNode(path, (fs) => fs.objects.getBytes(address));
  const rules = (verb: string, ...args: string[]) => ['storage', 'rules', verb, path, ...args];
  await output(rules('add', 'sealed', '-'), { input: '# no reading\r\ndeny Object.Get /*\r\n' });
  await expect(read()).rejects.toMatchObject({ code: 'ACCESS_DENIED' });
  expect(await failure(rules('add', 'sealed', '-'), { input: 'permit all' })).toContain('permit');
  expect(await output(['storage', 'rules', path])).toBe('# sealed\ndeny GetObject native:object//*');
  expect(await json(rules('list', 'sealed'))).toEqual([{ id: 'sealed', rules: ['deny GetObject native:object//*'] }]);
  await output(rules('remove', 'sealed'));
  expect(await failure(rules('remove', 'sealed'))).toContain('no chain "sealed"');
  expect(await read()).toHaveLength(payload.length);
});
