import { mkdtemp, readFile, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { beforeAll, expect, test } from 'vitest';
import { collectBytes, copyContainer } from '@org/neo-sdk/neofs';
import { closedLater, startNetwork } from './network.js';
import { payloadOf, streamOf, toArray } from './payloads.js';

const payload = payloadOf(30);
const alreadyRead = { code: 'SOURCE_ALREADY_READ' };
let node, fs, connect, container, address;
beforeAll(async () => {
  ({ node, fs, connect, container } = await startNetwork('in process'));
  address = await fs.objects.put(container, payload, { attributes: { FileName: 'a.bin' } });
});

const oneShots = {
  'Node stream': () => Readable.from([payload]),
  'web stream': () => new Blob([payload]).stream(),
  generator: () => streamOf(payload),
};

test.each(Object.keys(oneShots))('a %s that a failed put has read is refused by the next', async (kind) => {
  const source = oneShots[kind]();
  node.injectFault({ method: 'object.put', status: 'QUOTA_EXCEEDED' });
  await expect(fs.objects.put(container, source)).rejects.toMatchObject({ code: 'QUOTA_EXCEEDED' });
  await expect(fs.objects.put(container, source)).rejects.toMatchObject(alreadyRead);
});

test.each(['Node stream', 'web stream'])('a %s that the caller has read is refused', async (kind) => {
  const source = oneShots[kind]();
  await toArray(source);
  await expect(fs.objects.put(container, source)).rejects.toMatchObject(alreadyRead);
});

test('a stream of edits serves one patch, and an array of chunks any number of puts', async () => {
  const edits = [{ offset: 0, length: 1 }].values();
  await fs.objects.patch(address, { edits });
  await expect(fs.objects.patch(address, { edits })).rejects.toMatchObject(alreadyRead);
  const chunks = [payload];
  await fs.objects.put(container, chunks);
  expect(await fs.objects.getBytes(await fs.objects.put(container, chunks))).toEqual(payload);
});

test.each([
  ['objects.patch', () => fs.objects.patch(address, [{ offset: 0, length: 1 }])],
  ['objects.patch', () => fs.objects.patch(address, { edit: { offset: 0, length: 1 } })],
  ['objects.range', () => collectBytes(fs.objects.range(address, 6, 2))],
  ['objects.range', () => collectBytes(fs.objects.range(address, { start: 6, end: 8 }))],
  ['A reader', async () => (await fs.objects.open(address)).nodeStream({ start: 6 })],
  ['objects.put', () => fs.objects.put(container, payload, { FileName: 'a' })],
  ['containers.create', () => fs.containers.create({ policy: 'REP 1', basicACL: 'public-read' })],
  ['NeoFsClient.connect', () => connect({ account: fs.address })],
  ['copyContainer', () => copyContainer(fs, fs, { container, placement: 'REP 2' })],
])('%s refuses options that it does not have (%#)', async (owner, call) => {
  await expect((async () => call())()).rejects.toThrow(new RegExp(`^${owner} (has no option|takes an object)`));
});

test('a search hit is an address, and getFile makes the folder that it is given', async () => {
  const folder = await mkdtemp(join(tmpdir(), 'neo-sdk-misuse-'));
  closedLater({ close: () => rm(folder, { recursive: true }) });
  const filters = [
    { key: 'FileName', equals: 'a.bin' },
    { key: '$Object:payloadLength', equals: '30' },
  ];
  const [hit] = await toArray(fs.objects.search(container, filters));
  await fs.objects.getFile(hit, `${folder}/new/downloads/`);
  expect(new Uint8Array(await readFile(join(folder, 'new/downloads/a.bin')))).toEqual(payload);
});
