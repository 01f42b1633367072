import { cp, mkdir, readFile, readdir, stat, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { buildEacl, parseAccessRules } from '@org/neo-sdk/neofs';
import { LocalNode } from '@org/neo-sdk/storage';
import { afterEach, expect, test, vi } from 'vitest';
import { scratchFolder } from '../../support/scratch-folder.js';
import { alice, bob, carol, connect, expectStatus, openNode, pattern, scene } from './scene.js';

afterEach(() => void vi.unstubAllEnvs());

const data = pattern(10);

async function containerFile(path: string) {
  const directory = join(path, 'node', 'containers');
  return join(directory, (await readdir(directory))[0]);
}

test('everything but sessions is there after reopening', async () => {
  const path = join(await scratchFolder(), 'not', 'yet');
  const { node, fs, container } = await scene({ path, basicAcl: 'eacl-public-read', maxObjectSize: 4 });
  const address = await fs.objects.put(container, data);
  await fs.containers.setEacl(container, buildEacl([{ deny: 'get', for: 'others' }]));
  await fs.containers.setAttribute(container, 'S3_TAGS', '{}');
  await fs.containers.delete(await fs.containers.create({ policy: 'REP 1' }));
  await node.overrides.add('keep', 'deny Object.Delete *');
  await Promise.all([node.advanceEpoch(2), node.advanceEpoch()]);
  const before = await fs.containers.get(container);
  await expect(LocalNode.open({ path })).rejects.toMatchObject({ code: 'STORE_LOCKED' });
  await node.close();

  const reopened = await openNode({ path });
  const again = await connect(reopened, alice);
  expect([reopened.epoch, reopened.address]).toEqual([4n, node.address]);
  expect([await again.containers.list(), await again.containers.get(container)]).toEqual([[container], before]);
  expect(await again.objects.getBytes(address)).toEqual(data);
  await expectStatus(again.objects.delete(address), 2048, 'keep');
  await expectStatus((await connect(reopened, bob)).objects.getBytes(address), 2048, 'extended ACL');
  if (process.platform !== 'win32') expect((await stat(join(path, 'node'))).mode & 0o777).toBe(0o700);
});

test("a container's removal that a crash broke off is finished", async () => {
  const path = await scratchFolder();
  const { node, fs, container } = await scene({ path });
  await fs.objects.put(container, data);
  await node.close();
  await writeFile(await containerFile(path), '{"removal":"started"}');
  expect((await (await openNode({ path })).storage.list()).addresses).toEqual([]);
});

test('a change that cannot be written is refused, and does not take effect', async () => {
  const path = await scratchFolder();
  const { node, fs, container } = await scene({ path, basicAcl: 'eacl-private' });
  await mkdir(`${await containerFile(path)}.tmp`);
  await mkdir(join(path, 'node', 'overrides.json.tmp'));
  await expectStatus(fs.containers.setEacl(container, buildEacl([])), 1024, 'Cannot write');
  await expect(node.overrides.add('a', 'deny Object.* *')).rejects.toMatchObject({ code: 'IO_ERROR' });
  expect([await fs.containers.getEacl(container), node.overrides.list()]).toEqual([undefined, []]);
});

test('a folder of a newer format is refused untouched', async () => {
  const path = await scratchFolder();
  await mkdir(join(path, 'node'));
  await writeFile(join(path, 'node', 'node.json'), '{"format":2}');
  await expect(LocalNode.open({ path })).rejects.toMatchObject({ code: 'STORE_TOO_NEW' });
  expect((await readdir(path, { recursive: true })).sort()).toEqual(['node', join('node', 'node.json')]);
});

test('a damaged file is named, with no key in the message, and the folder is let go', async () => {
  const path = await scratchFolder();
  const { node } = await scene({ path });
  await node.overrides.add('a', 'deny Object.* *');
  await node.close();
  const identity = join(path, 'node', 'node.json');
  const { key } = JSON.parse(await readFile(identity, 'utf8'));
  for (const file of [identity, join(path, 'node', 'overrides.json'), await containerFile(path)]) {
    const whole = await readFile(file);
    for (const damaged of [whole.subarray(0, -5), '{}']) {
      await writeFile(file, damaged);
      const error = await LocalNode.open({ path }).catch((thrown) => thrown);
      expect(error).toMatchObject({ code: 'STATE_CORRUPT', message: expect.stringContaining(file) });
      expect(error.message).not.toContain(key.slice(0, 16));
    }
    await writeFile(file, whole);
  }
  expect((await openNode({ path })).address).toBe(node.address);
});

test('a node with no path leaves nothing behind, and refuses calls once closed', async () => {
  const temporary = await scratchFolder();
  for (const name of ['TMPDIR', 'TEMP']) vi.stubEnv(name, temporary);
  const listeners = process.listenerCount('exit');
  const { node, fs, container } = await scene();
  await fs.objects.put(container, data);
  expect(await readdir(temporary)).toHaveLength(1);
  await Promise.all([node.close(), node[Symbol.asyncDispose]()]);
  expect([await readdir(temporary), process.listenerCount('exit')]).toEqual([[], listeners]);
  await expect(node.transport.unary('/any', data)).rejects.toMatchObject({ code: 'NETWORK' });
  for (const call of [node.listen(), node.advanceEpoch(), node.overrides.remove('a')]) {
    await expect(call).rejects.toMatchObject({ code: 'CLOSED' });
  }
});

test.each([
  ['./data'],
  [{ path: '' }],
  [{ maxObjectSize: 0 }],
  [{ magic: -1 }],
  [{ apiVersion: '3.0' }],
  [{ apiVersion: 2.2 }],
])('the options %j are refused', (options) =>
  expect(LocalNode.open(options as never)).rejects.toMatchObject({ code: 'INVALID_INPUT' }),
);

test('a path that is a file is refused with its name', async () => {
  const path = join(await scratchFolder(), 'file');
  await writeFile(path, '');
  await expect(LocalNode.open({ path })).rejects.toMatchObject({
    code: 'IO_ERROR',
    message: expect.stringContaining(path),
  });
});

test('what format 1 stored is read', async () => {
  const path = await scratchFolder();
  await cp(new URL('format-1', import.meta.url), join(path, 'node'), { recursive: true });
  const node = await openNode({ path });
  const fs = await connect(node, alice);
  const container = 'DQi1dXxAsX625EGfXXUFTt1B6RRBFzM3qZM1DpxXhicM';
  expect([node.address, await fs.containers.list()]).toEqual([carol.address, [container]]);
  expect(await fs.containers.get(container)).toMatchObject({
    basicAcl: 0x0fbf8cff,
    policy: { replicas: [{ count: 2 }] },
  });
  expect((await fs.containers.getEacl(container)).records).toEqual(buildEacl([{ deny: 'get', for: 'others' }]).records);
  expect(node.overrides.list()).toEqual([
    { id: 'keep', rules: parseAccessRules('deny Object.Delete ResourceCondition:Hold=legal /*') },
  ]);
});
