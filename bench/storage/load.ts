import { randomBytes } from 'node:crypto';
import { StorageEngine } from '@org/neo-sdk/storage';

export const WRITERS = 64;
export const SMALL = 4096;
export const container = StorageEngine.containerId('bench');

const noise = randomBytes(SMALL);

/** Distinct for each number, so that no store can skip a write. */
export function payloadOf(number: number, size = SMALL) {
  const payload = Buffer.from(noise.subarray(0, size));
  payload.writeDoubleBE(number);
  return payload;
}

export function requirePayload(bytes: Uint8Array, number: number, size = SMALL) {
  const found = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  if (found.length !== size || found.readDoubleBE() !== number || found.compare(noise, 8, size, 8) !== 0) {
    throw new Error(`Object ${number} did not read back as it was written.`);
  }
}

export const nameOf = (number: number) => `file-${number}.bin`;

export const put = (engine: StorageEngine, number: number, size = SMALL) =>
  engine.put(container, payloadOf(number, size), { attributes: { FileName: nameOf(number) } });

export async function joined(chunks: AsyncIterable<Uint8Array>) {
  const all = [];
  for await (const chunk of chunks) all.push(chunk);
  return all.length === 1 ? all[0] : Buffer.concat(all);
}

/** Runs `work` for each number below `count`, `workers` at a time. */
export async function inParallel(count: number, work: (index: number) => Promise<unknown>, workers = WRITERS) {
  let next = 0;
  const worker = async () => {
    while (next < count) await work(next++);
  };
  await Promise.all(Array.from({ length: workers }, worker));
}
