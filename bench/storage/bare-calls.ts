import { randomBytes, randomInt } from 'node:crypto';
import * as fs from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { WRITERS, payloadOf } from './load.js';

/** Nearly all IDs start with one of 17 characters. */
const DIRECTORIES = 17;
const JOURNAL_ENTRY = 128;
const [open, writev, fdatasync, fsync, close, link, unlink] = (
  ['open', 'writev', 'fdatasync', 'fsync', 'close', 'link', 'unlink'] as const
).map((name) => promisify(fs[name]));

async function writeSynced(file: number, chunks: Uint8Array[]) {
  await writev(file, chunks, 0);
  await fdatasync(file);
}

/** The calls that the storage format asks for and nothing else, with no header, hash or index: the disk's own limit. */
export async function writeBare(root: string, first: number, count: number) {
  const directories = Array.from({ length: DIRECTORIES }, (_, index) => join(root, String(index)));
  for (const directory of directories) fs.mkdirSync(directory, { recursive: true });
  const [journal, ...handles] = [
    fs.openSync(join(root, 'journal'), 'w'),
    ...directories.map((d) => fs.openSync(d, 'r')),
  ];
  const [suffix, entries] = [randomBytes(40).toString('hex'), randomBytes(WRITERS * JOURNAL_ENTRY)];
  const temporary = join(root, 'temporary');
  for (let start = first; start < first + count; start += WRITERS) {
    const numbers = Array.from({ length: Math.min(WRITERS, first + count - start) }, (_, index) => start + index);
    const homes = numbers.map(() => randomInt(DIRECTORIES));
    const file = await open(temporary, 'w');
    await Promise.all([
      writeSynced(
        file,
        numbers.map((number) => payloadOf(number)),
      ),
      writeSynced(journal, [entries]),
    ]);
    await close(file);
    await Promise.all(
      numbers.map((number, index) => link(temporary, `${directories[homes[index]]}/${number}${suffix}`)),
    );
    await unlink(temporary);
    await Promise.all([...new Set(homes)].map((home) => fsync(handles[home])));
  }
  for (const handle of [journal, ...handles]) fs.closeSync(handle);
}
