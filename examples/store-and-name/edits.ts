import { createHash } from 'node:crypto';
import { createReadStream } from 'node:fs';
import { utf8ToBytes } from '@org/neo-sdk';

export interface LocalFile {
  readonly path: string;
  readonly size: number;
}

export interface FileEdit {
  readonly offset: number;
  readonly length: number;
  readonly data: Uint8Array;
}

/** Replaces up to four bytes in the middle, and appends a line. */
export function editsFor({ size }: LocalFile): [replacement: FileEdit, append: FileEdit] {
  const middle = Math.floor(size / 2);
  return [
    { offset: middle, length: Math.min(4, size - middle), data: utf8ToBytes('[replaced]') },
    { offset: size, length: 0, data: utf8ToBytes('\n[appended]\n') },
  ];
}

/** The file with the edits made, worked out without the SDK so that it can judge the download. */
export async function* edited({ path, size }: LocalFile, edits: readonly FileEdit[]): AsyncIterable<Uint8Array> {
  let start = 0;
  for (const { offset, length, data } of [...edits, { offset: size, length: 0, data: new Uint8Array(0) }]) {
    if (offset > start) yield* createReadStream(path, { start, end: offset - 1, highWaterMark: 1 << 20 });
    yield data;
    start = offset + length;
  }
}

export async function sha256Of(chunks: AsyncIterable<Uint8Array>): Promise<string> {
  const hash = createHash('sha256');
  for await (const chunk of chunks) hash.update(chunk);
  return hash.digest('hex');
}
