import { cp, mkdir, readFile, readdir, stat, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { afterAll, expect, test } from 'vitest';
import { parseUnits } from '@org/neo-sdk';
import { NeoFsClient, buildEacl, formatObjectAddress } from '@org/neo-sdk/neofs';
import { LocalNode, StorageEngine } from '@org/neo-sdk/storage';
import { key } from '../../support/keys.js';
import { scratchFolder } from '../../support/scratch-folder.js';
import { skipBackoff } from '../../support/skip-backoff.js';
import { commandsIn } from './in-process.js';

const [alice, bob, carol] = [1, 2, 3].map(key);
const node = await LocalNode.open({ strict: true });
const fs = await NeoFsClient.connect({ transport: node.transport, signer: alice });
afterAll(async () => {
  await fs.close();
  await node.close();
});
const { attempt, output, json, lines, failure } = commandsIn({
  NEO_SDK_NEOFS: await node.listen(),
  NEO_SDK_WIF: alice.exportWif(),
});
const as = (account) => ({ env: { NEO_SDK_WIF: account.exportWif() } });
const create = (...flags: string[]) => output(['fs', 'container', 'create', '--policy', 'REP 1', ...flags]);
const put = async (container: string, data: string, attributes = {}) =>
  formatObjectAddress(await fs.objects.put(container, Buffer.from(data), { attributes }));

test('a name leads to its newest object, and after a patch to the result', async () => {
  const container = await create();
  await put(container, 'old', { FileName: 'a.txt', Timestamp: '86400' });
  const newest = await put(container, 'newer', { FileName: 'a.txt', Timestamp: '4000000000' });
  await put(container, 'x', { FileName: 'b\x1b[2J' });
  expect(await output(['fs', 'get', `${container}/a.txt`, '-o', '-'])).toBe('newer');
  expect(await json(['fs', 'head', `${container}/a.txt`])).toMatchObject({
    address: newest,
    size: 5,
    owner: alice.address,
  });
  expect(await lines(['fs', 'ls', container, 'a.txt', '--versions'])).toMatchObject([
    { size: 5, time: '2096-10-02T07:06:40Z', newest: true },
    { size: 3, time: '1970-01-02T00:00:00Z', newest: false },
  ]);
  expect(await output(['fs', 'ls', container])).toMatch(/^2096.* 5 B .* a\.txt\n- +1 B .* b\\u001b\[2J$/);
  await output(['fs', 'patch', `${container}/a.txt`, '--edit', '3:2']);
  expect(await output(['fs', 'range', `${container}/a.txt`])).toBe('new');
  expect(await failure(['fs', 'get', `${container}/b.txt`])).toContain('has the name or ID "b.txt"');
  await failure(['fs', 'delete', `${container}/a.txt`]);
});

test('put takes an expiry, a lock asks, and a dry run deletes nothing', async () => {
  const address = await output(['fs', 'put', await create(), '-', '--expires', 'epoch:900'], { input: 'hello' });
  expect((await fs.objects.head(address)).attributes.get('__NEOFS__EXPIRATION_EPOCH')).toBe('900');
  expect(await output(['fs', 'delete', address, '--dry-run'])).toContain('5 B');
  const lock = ['fs', 'lock', address, '--expires', '2d'];
  expect(await failure(lock)).toMatch(/cannot be lifted.*--yes/s);
  const { lastEpoch } = await json([...lock, '--yes']);
  const { epoch, epochDuration } = await fs.network.info();
  expect((lastEpoch - Number(epoch)) * epochDuration).toBeGreaterThanOrEqual(2 * 86_400);
  await expect(fs.objects.delete(address)).rejects.toMatchObject({ code: 'OBJECT_LOCKED' });
});

test('a shared folder is read by the one whom it is for, who sees nothing else', async () => {
  const [container, folder] = [await create('--shareable'), await scratchFolder()];
  await mkdir(join(folder, 'site'));
  await writeFile(join(folder, 'site/a.txt'), 'shared');
  const upload = ['fs', 'upload', container, join(folder, 'site'), '--prefix', 'www', '--yes'];
  expect([(await json(upload)).sent, (await json(upload)).sent]).toEqual([['a.txt'], []]);
  const secret = await put(container, 'secret', { FilePath: 'www-private/b.txt' });
  const token = await output(['fs', 'share', `${container}/www/`, '--to', bob.address, '-o', join(folder, 'token')]);
  expect((await stat(token)).mode & 0o777).toBe(0o600);
  const download = ['fs', 'download', container, join(folder, 'copy'), '--bearer', token];
  await failure(download, as(carol));
  await output(download, as(bob));
  expect((await readdir(join(folder, 'copy'), { recursive: true })).sort()).toEqual(['www', join('www', 'a.txt')]);
  expect(await readFile(join(folder, 'copy/www/a.txt'), 'utf8')).toBe('shared');
  expect(await lines(['fs', 'ls', container, '--bearer', token], as(bob))).toMatchObject([{ name: 'www/a.txt' }]);
  expect(await failure(['fs', 'head', secret, '--bearer', token, '--json'], as(bob))).toContain('ACCESS_DENIED');
  expect(await failure(['fs', 'share', await put(await create(), 'x')])).toContain('--shareable');
});

test('tokens are made, shown and presented', async () => {
  const [container, folder] = [await create('--shareable'), await scratchFolder()];
  const session = join(folder, 'session');
  await writeFile(
    session,
    await output(['fs', 'token', 'session', container, '--to', bob.address, '--verbs', 'put,head']),
  );
  expect(await output(['fs', 'token', 'show', session])).toMatch(
    /session token.*object.put, object.head in.*Signature +valid/s,
  );
  const address = await output(['fs', 'put', container, '-', '--session', session], { ...as(bob), input: 'by bob' });
  expect((await fs.objects.head(address)).owner).toBe(alice.address);

  const rules = ['--rule', 'allow head others', '--rule', 'deny * others'];
  const bearer = await output(['fs', 'token', 'bearer', container, ...rules, '-o', join(folder, 'bearer')]);
  await output(['fs', 'head', address, '--bearer', bearer], as(carol));
  await failure(['fs', 'get', address, '-o', '-', '--bearer', bearer], as(carol));
  expect(await output(['fs', 'token', 'show', bearer])).not.toContain('ALLOWED');
  const open = await attempt(['fs', 'token', 'bearer', container, '--rule', 'allow head others']);
  expect(open.stderr).toContain('anything else is ALLOWED');
  const input = (await readFile(bearer, 'utf8')).replace('DENY', 'ALLOW');
  expect(await output(['fs', 'token', 'show', '-'], { input })).toMatch(/ANYONE.*NOT valid/s);
  expect(await failure(['fs', 'token', 'show', '-'], { input: 'hello' })).toContain('neither kind');
});

test('a container is shown, changed and deleted, each after asking', async () => {
  const id = await create('--basic-acl', 'eacl-public-read', '-a', 'Name=Photos');
  const container = (command: string, ...args: string[]) => ['fs', 'container', command, id, ...args];
  await output(container('set-attribute', 'S3_TAGS={"a":"b"}', '--yes'));
  expect(await json(container('get'))).toMatchObject({
    ...{ owner: alice.address, policy: 'REP 1', basicAcl: 'eacl-public-read' },
    attributes: { Name: 'Photos', S3_TAGS: '{"a":"b"}' },
  });
  await output(container('remove-attribute', 'S3_TAGS', '--yes'));
  expect((await fs.containers.get(id)).attributes.has('S3_TAGS')).toBe(false);

  await output(container('set-eacl', '--rule', 'deny search others', '--yes'));
  expect((await fs.containers.getEacl(id)).records).toEqual(buildEacl([{ deny: 'search', for: 'others' }]).records);
  const input = await output(container('get-eacl', '--json'));
  await output(container('set-eacl', '--eacl', '-', '--yes'), { input });
  expect(await output(container('get-eacl'))).toBe('deny search others');
  expect(await failure(['fs', 'container', 'set-eacl', await create(), '--eacl', '-', '--yes'], { input })).toContain(
    'is for container',
  );

  expect(await failure(container('delete'), { answer: () => 'no' })).toMatch(/"Photos".*ALL its objects/s);
  await output(container('delete', '--dry-run', '--yes'));
  expect(await fs.containers.list()).toContain(id);
  await output(container('delete'), { answer: () => 'y' });
  expect(await fs.containers.list()).not.toContain(id);
});

test('a change whose node has gone away has an unknown outcome', async () => {
  skipBackoff();
  const other = await LocalNode.open();
  const env = { NEO_SDK_NEOFS: await other.listen() };
  const id = await output(['fs', 'container', 'create', '--policy', 'REP 1'], { env });
  const answer = async () => (await other.close(), 'y');
  const { code, stderr } = await attempt(['fs', 'container', 'delete', id], { env, answer });
  expect({ code, stderr }).toEqual({
    code: 3,
    stderr: expect.stringContaining(`Check with: neo-sdk fs container get ${id}`),
  });
});

test('the estimated fee is what the balance loses', async () => {
  const balance = async () => parseUnits((await json(['fs', 'balance'])).amount, 12);
  const { creation, perEpoch } = await json(['fs', 'cost', '--policy', 'REP 2', '--size', '3GiB']);
  const before = await balance();
  expect(await create('--dry-run')).toContain(`about ${creation} GAS`);
  await create();
  expect(before - (await balance())).toBe(parseUnits(creation, 12));
  const { storagePrice } = await json(['fs', 'network']);
  expect(parseUnits(storagePrice, 12)).toBe((await fs.network.info()).storagePrice);
  expect(parseUnits(perEpoch, 12)).toBe(6n * parseUnits(storagePrice, 12));
});

async function withNode(options, work) {
  const kept = await LocalNode.open(options);
  const client = await NeoFsClient.connect({ transport: kept.transport, signer: alice });
  try {
    return await work(client);
  } finally {
    await client.close();
    await kept.close();
  }
}

test("a node's backup opens as a node, and replaces nobody else's folder", async () => {
  const folder = await scratchFolder();
  const [path, target, other] = ['data', 'backup', 'other'].map((name) => join(folder, name));
  const store = async (client) =>
    client.objects.put(await client.containers.create({ policy: 'REP 1' }), Buffer.from('kept'));
  await withNode({ path }, store);
  await output(['storage', 'backup', path, target]);
  const address = await withNode({ path }, store);
  await output(['storage', 'backup', path, target]);
  expect(await json(['storage', 'stats', target])).toMatchObject({ objects: 2, bytes: 8, containers: 2 });
  expect(Buffer.from(await withNode({ path: target }, (client) => client.objects.getBytes(address))).toString()).toBe(
    'kept',
  );

  const theirs = await withNode({ path: other }, store);
  await failure(['storage', 'backup', path, other]);
  await withNode({ path: other }, (client) => client.objects.head(theirs));
  await mkdir(join(folder, 'project/objects'), { recursive: true });
  await mkdir(join(folder, 'project/node'));
  await writeFile(join(folder, 'project/node/mine.txt'), 'mine');
  await failure(['storage', 'backup', path, join(folder, 'project')]);
  expect(await readdir(join(folder, 'project/node'))).toEqual(['mine.txt']);
  await mkdir(join(folder, 'home/node.old'), { recursive: true });
  expect(await failure(['storage', 'backup', path, join(folder, 'home')])).toContain('Choose a new or empty folder');
  expect(await readdir(join(folder, 'home'))).toEqual(['node.old']);
  expect(await failure(['storage', 'backup', path, join(path, 'copy')])).toContain('is inside');
});

test("a copy of a node takes nothing out of the original's backup until it is forced", async () => {
  const folder = await scratchFolder();
  const [path, copy, target] = ['data', 'copy', 'backup'].map((name) => join(folder, name));
  const store = async (client) =>
    client.objects.put(await client.containers.create({ policy: 'REP 1' }), Buffer.from('x'));
  const old = await withNode({ path }, store);
  await output(['storage', 'backup', path, target]);
  await cp(path, copy, { recursive: true });
  const added = await withNode(
    { path: copy },
    async (client) => (await client.containers.delete(old.container), store(client)),
  );
  const containers = () =>
    withNode({ path: target, storage: { readOnly: true } }, (client) => client.containers.list());
  const backup = ['storage', 'backup', copy, target];
  const refusal = await failure(backup);
  expect((await containers()).sort()).toEqual([old.container, added.container].sort());
  expect(refusal).toContain('pass --force');
  expect(await failure([...backup, '--force'])).toContain('--yes');
  await output([...backup, '--force', '--dry-run']);
  expect(await containers()).toHaveLength(2);
  await output([...backup, '--force', '--verify', '--yes']);
  expect(await containers()).toEqual([added.container]);
});

test("the command's backup has a strict node's books and the kept chain, and the library can refresh it", async () => {
  const folder = await scratchFolder();
  const [path, target] = ['data', 'backup'].map((name) => join(folder, name));
  await withNode({ path, strict: true }, (client) => client.containers.create({ policy: 'REP 1' }));
  await mkdir(join(path, 'chain'));
  await writeFile(join(path, 'chain/journal'), 'blocks');
  for (let run = 0; run < 2; run++) await output(['storage', 'backup', path, target]);
  for (const name of ['node/network.json', 'chain/journal']) {
    expect(await readFile(join(target, name))).toEqual(await readFile(join(path, name)));
  }
  const reopened = await LocalNode.open({ path, strict: true });
  await expect(reopened.backup(target).finally(() => reopened.close())).resolves.toMatchObject({ removed: 0 });
});

test('a shard is removed after asking', async () => {
  const folder = await scratchFolder();
  const [path, ...shards] = ['store', 'a', 'b'].map((name) => join(folder, name));
  await (await StorageEngine.open({ path, shards })).close();
  const left = async () => (await json(['storage', 'stats', path])).shards.map((shard) => shard.path);
  await failure(['storage', 'remove-shard', path, shards[1]]);
  await output(['storage', 'remove-shard', path, shards[1], '--dry-run']);
  expect(await failure(['storage', 'remove-shard', path, '0', '--dry-run'])).toMatch(/^error: .*"0" is not a shard/);
  expect(await left()).toEqual(shards);
  await output(['storage', 'remove-shard', path, shards[1], '--yes']);
  expect(await left()).toEqual([shards[0]]);
});

test('a write cache is removed as a shard is', async () => {
  const folder = await scratchFolder();
  const [path, cache] = ['store', 'cache'].map((name) => join(folder, name));
  await (await StorageEngine.open({ path, writeCache: { path: cache } })).close();
  const remove = ['storage', 'remove-shard', path, cache];
  expect(await output([...remove, '--dry-run'])).toContain(`the write cache ${cache}`);
  await output([...remove, '--yes']);
  expect(await failure([...remove, '--yes'])).toContain('is not a shard');
});
