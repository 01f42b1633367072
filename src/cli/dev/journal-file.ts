import { closeSync, fdatasyncSync, openSync, readSync, truncateSync, writeFileSync } from 'node:fs';
import { DecodeError } from '../../core/errors.js';

const CHUNK_BYTES = 1024 * 1024;
const MAX_LINE_BYTES = 4 * 1024 * 1024;
const LINE_FEED = 0x0a;

export interface Line {
  /** Without its line feed. */
  readonly bytes: Uint8Array;
  readonly start: number;
  /** Only the last line of a file can lack its line feed. */
  readonly isEnded: boolean;
}

/** A file of lines that only grows. It is synchronous, so that a line is written before any client hears of it. */
export class JournalFile {
  readonly #descriptor: number;

  constructor(readonly path: string) {
    this.#descriptor = openSync(path, 'a+');
  }

  *lines(): Generator<Line> {
    const chunk = Buffer.alloc(CHUNK_BYTES);
    let unread = Buffer.alloc(0);
    let start = 0;
    for (;;) {
      const count = readSync(this.#descriptor, chunk, 0, CHUNK_BYTES, start + unread.length);
      if (count === 0) break;
      unread = Buffer.concat([unread, chunk.subarray(0, count)]);
      for (let end = unread.indexOf(LINE_FEED); end >= 0; end = unread.indexOf(LINE_FEED)) {
        yield { bytes: unread.subarray(0, end), start, isEnded: true };
        start += end + 1;
        unread = unread.subarray(end + 1);
      }
      if (unread.length > MAX_LINE_BYTES) throw new DecodeError(`It is longer than ${MAX_LINE_BYTES} bytes.`);
    }
    if (unread.length > 0) yield { bytes: unread, start, isEnded: false };
  }

  /** Once this returns, the bytes outlast the process. */
  append(bytes: Uint8Array): void {
    writeFileSync(this.#descriptor, bytes);
  }

  /** Once this returns, they outlast the machine too. */
  sync(): void {
    fdatasyncSync(this.#descriptor);
  }

  cutAt(length: number): void {
    // Windows cannot shorten a file through a descriptor that appends.
    truncateSync(this.path, length);
  }

  close(): void {
    closeSync(this.#descriptor);
  }
}
