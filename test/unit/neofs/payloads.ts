import { createCipheriv, createHash } from 'node:crypto';

/** Repeatable bytes with no period, so that a misplaced chunk shows. */
export function payloadOf(size: number, seed = 0) {
  const stream = createCipheriv('aes-128-ctr', Buffer.alloc(16, seed), Buffer.alloc(16));
  return new Uint8Array(stream.update(Buffer.alloc(size)));
}

export const digestOf = (bytes: Uint8Array) => new Uint8Array(createHash('sha256').update(bytes).digest());

/** A stream of unknown length that overwrites its one buffer for each chunk, as a file reader may. */
export async function* streamOf(bytes: Uint8Array, sizes = [7]) {
  const buffer = new Uint8Array(Math.max(...sizes));
  for (let start = 0, turn = 0; start < bytes.length; turn++) {
    const chunk = bytes.subarray(start, (start += sizes[turn % sizes.length]));
    buffer.set(chunk);
    yield buffer.subarray(0, chunk.length);
    buffer.fill(0xee);
  }
}

export async function toArray<Item>(items: AsyncIterable<Item>) {
  const all: Item[] = [];
  for await (const item of items) all.push(item);
  return all;
}

/** Edits made on a plain buffer: the model that the patcher is held to. */
export function edited(original: Uint8Array, edits: { offset: number; length?: number; data?: Uint8Array }[]) {
  const bytes = [...original];
  for (const { offset, length = 0, data = [] } of edits.toReversed()) bytes.splice(offset, length, ...data);
  return Uint8Array.from(bytes);
}
