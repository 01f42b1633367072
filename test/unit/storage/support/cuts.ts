import { join } from 'node:path';
import { seeded } from './bytes.js';
import { FakeDisk } from './fake-disk.js';
import { openEngine } from './setup.js';

const OBJECT_FILE = /[/\\]\w[/\\]\w{24,}\.\w{32,}$/;
const CHANGES = /create|write|sync|link|rename|makeDirectory/;

export const ROOT = '/disk';
export const STORE = join(ROOT, 'store');
export const isObjectFile = (path: string) => OBJECT_FILE.test(path);
export const isRead = (call: string, path: string) => call === 'open' && isObjectFile(path);
export const isWrite = (call: string, path: string) => /^(link|rename)$/.test(call) && isObjectFile(path);

/** The index is written after this many changes, or steps of a job. */
export const CHECKPOINT_SIZE = 16;

export const openOn = (disk: FakeDisk, options = {}) =>
  openEngine({ path: STORE, ...options, internals: { files: disk, checkpointSize: CHECKPOINT_SIZE } });

export const copyOf = (disk: FakeDisk) => disk.powerCut(() => true)(ROOT);

/** The paths of the calls that are work, from now on. */
export function workOn(disk: FakeDisk, isWork) {
  const paths: string[] = [];
  disk.before = (call, path) => void (isWork(call, path) && paths.push(path));
  return paths;
}

/**
 * Runs a job, and gives what a kill or a power cut would have left at each of its steps, with the work done by then.
 * It takes about `count` of them, and `FAULT_STRIDE=1` takes all.
 */
export async function cutsDuring(disk: FakeDisk, isWork, job, count = 8) {
  const random = seeded('cuts');
  const luck = [() => true, () => false, () => random(2) === 0];
  const work: string[] = [];
  let [cuts, step, stride] = [[], 0, Number(process.env.FAULT_STRIDE ?? 1)];
  disk.before = (call, path) => {
    if (!isWork(call, path) && !CHANGES.test(call)) return;
    if (++step % stride === 0) {
      const restore = disk.powerCut(luck[random(luck.length)]);
      cuts.push({ restore: () => restore(ROOT), done: work.length, step });
    }
    // The number of steps is not known ahead.
    if (cuts.length > 1.5 * count && !process.env.FAULT_STRIDE) {
      stride *= 2;
      cuts = cuts.filter((cut) => cut.step % stride === 0);
    }
    if (isWork(call, path)) work.push(path);
  };
  const result = await job();
  disk.before = () => {};
  return { result, total: work.length, cuts };
}

/** Calls a job off once it has done this much work. */
export function cancelAfter(disk: FakeDisk, isWork, count: number) {
  const controller = new AbortController();
  let done = 0;
  disk.before = (call, path) => void (isWork(call, path) && ++done === count && controller.abort());
  return { signal: controller.signal };
}

export async function bytesAt(disk: FakeDisk, path: string) {
  const [bytes] = await disk.readOnce(path, [{ offset: 0, size: 2 ** 30 }]);
  return bytes;
}

export async function overwrite(disk: FakeDisk, path: string, bytes: Uint8Array) {
  const file = await disk.open(path, 'create');
  await file.write(0, [bytes]);
  await file.sync();
  await file.close();
}

/** Gives this name a file of its own, in which the last byte of `payload` is wrong. */
export async function spoil(disk: FakeDisk, path: string, payload: Uint8Array) {
  const bytes = await bytesAt(disk, path);
  bytes[Buffer.from(bytes).indexOf(payload) + payload.length - 1] ^= 1;
  await disk.unlink(path);
  await overwrite(disk, path, bytes);
  await disk.syncDirectory(join(path, '..'));
}
