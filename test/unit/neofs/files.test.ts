import { execFileSync } from 'node:child_process';
import { appendFileSync, createReadStream } from 'node:fs';
import { lstat, readFile, readdir, rm, stat, symlink, utimes, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { PassThrough } from 'node:stream';
import { beforeAll, beforeEach, expect, onTestFinished, test, vi } from 'vitest';
import { openRequest } from '../../../src/neofs/model/envelope.js';
import { METHODS } from '../../../src/neofs/model/methods.js';
import { eventually } from '../../support/eventually.js';
import { scratchFolder } from '../../support/scratch-folder.js';
import { startNetwork } from './network.js';
import { digestOf, payloadOf } from './payloads.js';
import { eachBody, spyOn, tampering } from './transports.js';

const content = payloadOf(3_500_000);
let node, fs, connect, container, folder;
beforeAll(
  async () => void ({ node, fs, connect, container } = await startNetwork('over gRPC', { maxObjectSize: 1_000_000 })),
);
beforeEach(async () => void (folder = await scratchFolder()));

test.each([0, content.length])(
  'a file of %i bytes comes back with its name and the time of its upload',
  async (size) => {
    const path = join(folder, `报告 ${size}.pdf`);
    await writeFile(path, content.subarray(0, size));
    await utimes(path, 1_700_000_000, 1_700_000_000);
    const progress = [];
    const start = Math.floor(Date.now() / 1000);
    const address = await fs.objects.putFile(container, path, {
      attributes: { a: 'b' },
      onProgress: (it) => progress.push(it),
    });
    expect(progress.at(-1)).toEqual({ bytes: size, total: size || undefined });
    await rm(path);
    const file = await fs.objects.getFile(address, folder);
    const timestamp = Number(file.header.attributes.get('Timestamp'));
    expect(timestamp).toBeGreaterThanOrEqual(start);
    expect(timestamp).toBeLessThanOrEqual(Date.now() / 1000);
    expect(Object.fromEntries(file.header.attributes)).toEqual({
      FileName: `报告 ${size}.pdf`,
      'Content-Type': 'application/pdf',
      Timestamp: `${timestamp}`,
      a: 'b',
    });
    expect([file.path, await readdir(folder), (await stat(path)).mtimeMs]).toEqual([
      path,
      [`报告 ${size}.pdf`],
      timestamp * 1000,
    ]);
    expect(digestOf(await readFile(path))).toEqual(digestOf(content.subarray(0, size)));
  },
);

test('what cannot be read or written gets an error that names it', async () => {
  await expect(fs.objects.putFile(container, join(folder, 'none'))).rejects.toThrow(/none": there is no such file/);
  await expect(fs.objects.putFile(container, folder)).rejects.toThrow('it is a folder');
  const address = await fs.objects.put(container, payloadOf(1));
  await expect(fs.objects.getFile(address, join(folder, 'no', 'file'))).rejects.toMatchObject({ code: 'FILE_ERROR' });
});

test('a Node stream that fails before it is read fails the call, and not the process', async () => {
  const missing = () => createReadStream(join(folder, 'none'));
  const address = await fs.objects.put(container, payloadOf(1));
  const remove = node.injectFault({ delay: 50, times: Infinity });
  const { objects } = await connect();
  await expect(objects.put(container, missing())).rejects.toMatchObject({
    code: 'SOURCE_FAILED',
    cause: { code: 'ENOENT' },
  });
  await expect(objects.patch(address, { edits: [{ offset: 0, data: missing() }] })).rejects.toMatchObject({
    code: 'SOURCE_FAILED',
    cause: { code: 'ENOENT' },
  });
  remove();
});

test('a Node stream that hangs is destroyed when the put times out', async () => {
  const source = new PassThrough();
  await expect(fs.objects.put(container, source, { timeout: 1000 })).rejects.toMatchObject({ code: 'TIMEOUT' });
  await eventually(() => expect(source.destroyed).toBe(true), 10_000);
});

test('a file that grows while it is read is refused', async () => {
  const path = join(folder, 'log');
  await writeFile(path, content);
  const onProgress = () => appendFileSync(path, 'more');
  await expect(fs.objects.putFile(container, path, { onProgress })).rejects.toMatchObject({ code: 'SIZE_MISMATCH' });
});

test.each([
  ['../../escaped', 'escaped'],
  ['/etc/escaped', 'escaped'],
  ['..\\..\\escaped', 'escaped'],
  ['..', undefined],
  ['a/', undefined],
  ['line\nbreak', undefined],
  ['长'.repeat(86), undefined],
])('the FileName %j stays inside the folder', async (FileName, name) => {
  const address = await fs.objects.put(container, payloadOf(1), { attributes: { FileName } });
  const { path } = await fs.objects.getFile(address, folder);
  expect([path, await readdir(folder)]).toEqual([join(folder, name ?? address.object), [name ?? address.object]]);
});

test('a file that is there is replaced only when asked, and only by a whole verified download', async () => {
  const address = await fs.objects.put(container, content);
  const path = join(folder, 'kept');
  await writeFile(path, 'old');
  await expect(fs.objects.getFile(address, path)).rejects.toMatchObject({ code: 'FILE_EXISTS' });

  const corrupt = eachBody((body) => (body.chunk ? { chunk: body.chunk.toReversed() } : body));
  const { objects } = await connect({ through: tampering(node.transport, METHODS.getObject, corrupt) });
  await expect(objects.getFile(address, path, { overwrite: true })).rejects.toMatchObject({ code: 'PAYLOAD_MISMATCH' });
  const controller = new AbortController();
  const cancelled = { overwrite: true, signal: controller.signal, onProgress: () => controller.abort() };
  await expect(fs.objects.getFile(address, path, cancelled)).rejects.toMatchObject({ code: 'ABORTED' });
  expect([await readdir(folder), await readFile(path, 'utf8')]).toEqual([['kept'], 'old']);

  await fs.objects.getFile(address, path, { overwrite: true });
  expect([await readdir(folder), digestOf(await readFile(path))]).toEqual([['kept'], digestOf(content)]);
});

test('a file that was just deleted can be put again, and the later of two puts is the newest', async () => {
  const path = join(folder, 'again');
  await writeFile(path, 'one');
  vi.useFakeTimers({ toFake: ['Date'] });
  onTestFinished(() => void vi.useRealTimers());
  await fs.objects.delete(await fs.objects.putFile(container, path));
  const { objects } = await connect();
  expect(await objects.getBytes(await objects.putFile(container, path))).toHaveLength(3);
  for (const text of ['two', 'six', 'ten']) {
    await writeFile(path, text);
    const stored = await objects.putFile(container, path);
    expect(await objects.findNewest(container, 'again')).toMatchObject(stored);
  }
});

test('overwriting keeps a mode and a link, and refuses a pipe and a link that the network named', async () => {
  const address = await fs.objects.put(container, payloadOf(9), { attributes: { FileName: 'link' } });
  const [file, link, pipe] = ['file', 'link', 'pipe'].map((name) => join(folder, name));
  await writeFile(file, 'old', { mode: 0o600 });
  await symlink(file, link);
  execFileSync('mkfifo', [pipe]);
  for (const path of [pipe, folder]) {
    await expect(fs.objects.getFile(address, path, { overwrite: true })).rejects.toMatchObject({ code: 'FILE_ERROR' });
  }
  expect(await readFile(file, 'utf8')).toBe('old');
  await fs.objects.getFile(address, link, { overwrite: true });
  expect([(await lstat(link)).isSymbolicLink(), (await lstat(pipe)).isFIFO()]).toEqual([true, true]);
  expect([(await stat(file)).mode & 0o777, await readFile(file)]).toEqual([0o600, Buffer.from(payloadOf(9))]);
});

test.each([
  ['goes on from its byte', (bytes) => bytes, 1],
  ['starts again if what was kept is damaged', (bytes) => bytes.with(7, bytes[7] ^ 1), 2],
  ['starts again if what was kept is too long', () => Buffer.concat([content, content]), 1],
])('a download that was cut short %s', async (name, change, reads) => {
  const address = await fs.objects.put(container, content);
  const path = join(folder, 'large');
  const controller = new AbortController();
  const onProgress = ({ bytes }) => bytes > 2_000_000 && controller.abort();
  await expect(
    fs.objects.getFile(address, path, { keepPartial: true, signal: controller.signal, onProgress }),
  ).rejects.toThrow();
  const partial = join(folder, (await readdir(folder))[0]);
  const kept = await readFile(partial);
  await writeFile(partial, change(kept));

  const { transport, sent } = spyOn(node.transport);
  await (await connect({ through: transport })).objects.getFile(address, path);
  expect([await readdir(folder), digestOf(await readFile(path))]).toEqual([['large'], digestOf(content)]);
  // The first request is left after its header.
  const offsets = sent(METHODS.getObject)
    .slice(1)
    .map((bytes) => openRequest(METHODS.getObject, bytes).body.range?.offset);
  expect(offsets).toHaveLength(reads);
  expect(offsets.at(-1)).toBe(name.startsWith('goes on') ? BigInt(kept.length) : undefined);
});
