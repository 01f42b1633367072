import { createHash } from 'node:crypto';
import { cpSync, mkdtempSync, readFileSync, readdirSync, rmSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { collectBytes } from '../../../../src/neofs/model/byte-source.js';
import { signObjectHeader } from '../../../../src/neofs/model/object.js';
import { sliceObject } from '../../../../src/neofs/model/slicer.js';
import { StorageEngine } from '../../../../src/storage/index.js';
import { INTERNALS } from '../../../../src/storage/options.js';
import { key } from '../../../support/keys.js';
import { bytesOf } from './bytes.js';

export { bytesOf };
export const alice = key(1);
export const container = StorageEngine.containerId('test');
export const sha256 = (bytes) => new Uint8Array(createHash('sha256').update(bytes).digest());

export function tempFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'neo-storage-'));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** An engine with no background work, closed with the test. `internals` are the options that are not public. */
export async function openEngine({ path = tempFolder(), internals = {}, ...options }: Record<string, unknown> = {}) {
  const engine = await StorageEngine.open({ path, gcInterval: Infinity, ...options, [INTERNALS]: internals } as never);
  onTestFinished(() => engine.close());
  return engine;
}

export const shardsIn = (path: string, count: number) =>
  Array.from({ length: count }, (_, index) => join(path, `shard-${index}`));

export const read = async (engine, address) => collectBytes((await engine.get(address)).payload);
export const readRange = (engine, address, offset, length) => collectBytes(engine.range(address, { offset, length }));
export const filesOf = async (engine, address) => (await engine.status(address)).files.map(({ path }) => path);
export const codeOf = (promise) =>
  promise.then(
    () => 'ok',
    (error) => error.code ?? error,
  );

export const putMany = (engine, count, size = 20, options = {}) =>
  Promise.all(Array.from({ length: count }, (_, seed) => engine.put(container, bytesOf(seed, size), options)));

/** How many of the objects that `putMany` made read back right. */
export async function soundCount(engine, addresses, size = 20) {
  const isSound = async (address, seed) =>
    digest(await engine.getBytes(address).catch(() => new Uint8Array())) === digest(bytesOf(seed, size));
  return (await Promise.all(addresses.map(isSound))).filter(Boolean).length;
}

export function copyFolder(from: string, to = join(tempFolder(), 'copy')) {
  rmSync(to, { recursive: true, force: true });
  cpSync(from, to, { recursive: true });
  return to;
}

/** Every name under a folder, with its contents and the time of its last change. */
export const snapshotOf = (path: string) =>
  readdirSync(path, { recursive: true, encoding: 'utf8' })
    .sort()
    .map((name) => {
      const stats = statSync(join(path, name));
      return `${name} ${stats.mtimeMs} ${stats.isFile() ? digest(readFileSync(join(path, name))) : ''}`;
    });

/** The part of `stats()` that follows from what is stored. */
export async function contentsOf(engine) {
  const { shards, calls, errors, healing, ...contents } = await engine.stats();
  return contents;
}

/** Vitest compares arrays element by element, which is slow for payloads. */
export const digest = (bytes) => `${bytes.length} bytes, ${Buffer.from(sha256(bytes)).toString('hex')}`;

export const template = (attributes = {}, more = {}) => ({
  version: { major: 2, minor: 25 },
  container,
  owner: alice.address,
  creationEpoch: 0n,
  type: 'REGULAR' as const,
  attributes: new Map<string, string>(Object.entries(attributes)),
  ...more,
});

export function signed(payload, attributes = {}, more = {}) {
  const header = { ...template(attributes), size: payload.length, payloadHash: sha256(payload), ...more };
  return signObjectHeader(header, alice);
}

/** Puts a `TOMBSTONE` or a `LOCK`. */
export async function claim(engine, type, target, lastEpoch) {
  const attributes = { __NEOFS__ASSOCIATE: target.object, __NEOFS__EXPIRATION_EPOCH: String(lastEpoch) };
  const empty = new Uint8Array();
  return engine.putObject(await signed(empty, attributes, { type, container: target.container }), empty);
}

/** The physical objects of a payload, as a client would send them, and the address that users see. */
export async function sliced(source, partSize, attributes = {}, more = {}) {
  const pieces = [];
  const store = async (header, chunks) => void pieces.push({ header, payload: Buffer.concat(chunks) });
  const parent = await sliceObject({
    header: template(attributes, more),
    source,
    signer: alice,
    partSize,
    store,
    seed: null,
  });
  return { pieces, address: { container: parent.container, object: parent.id } };
}

export async function putSplit(engine, ...args: Parameters<typeof sliced>) {
  const { pieces, address } = await sliced(...args);
  for (const { header, payload } of pieces) await engine.putObject(header, payload);
  return address;
}

/** The files of a tree that are objects, or would have become some. */
export function objectFiles(tree: string) {
  return readdirSync(tree, { recursive: true, encoding: 'utf8' })
    .filter((name) => !/^\.(lock|fstree)/.test(name))
    .map((name) => join(tree, name))
    .filter((path) => statSync(path).isFile());
}

export function bytesOnDisk(tree: string) {
  const sizes = new Map(objectFiles(tree).map((path) => [statSync(path).ino, statSync(path).size]));
  return [...sizes.values()].reduce((sum, size) => sum + size, 0);
}
