import { createReadStream } from 'node:fs';
import { open, rename, rm } from 'node:fs/promises';
import { getSystemErrorMap } from 'node:util';
import { NeoError, messageOf, quote } from '../core/errors.js';

/** For `catch`: names the file and the system's reason. `action` is a verb, as "read". */
export function fileFailure(action: string, path: string): (cause: unknown) => never {
  return (cause) => {
    if (cause instanceof NeoError) throw cause;
    const reason = getSystemErrorMap().get((cause as NodeJS.ErrnoException).errno ?? 0)?.[1] ?? messageOf(cause);
    throw new NeoError('FILE_ERROR', `Cannot ${action} ${quote(path)}: ${reason}.`, { cause });
  };
}

const MAX_DOCUMENT_BYTES = 16 * 1024 * 1024;

/** A small file, whole. `-` is standard input. */
export async function readDocument(path: string): Promise<Uint8Array> {
  const chunks: Buffer[] = [];
  let size = 0;
  try {
    for await (const chunk of (path === '-' ? process.stdin : createReadStream(path)) as AsyncIterable<Buffer>) {
      chunks.push(chunk);
      size += chunk.length;
      if (size > MAX_DOCUMENT_BYTES) {
        throw new NeoError('FILE_ERROR', `Cannot read ${quote(path)}: it is longer than ${MAX_DOCUMENT_BYTES} bytes.`);
      }
    }
  } catch (cause) {
    fileFailure('read', path)(cause);
  }
  return Buffer.concat(chunks);
}

/** Reads a document with a reader whose errors do not say which of a command's files is meant. */
export async function parseDocument<Value>(path: string, parse: (bytes: Uint8Array) => Value): Promise<Value> {
  const bytes = await readDocument(path);
  try {
    return parse(bytes);
  } catch (cause) {
    if (!(cause instanceof NeoError)) throw cause;
    throw new NeoError(cause.code, `${quote(path)}: ${cause.message}`, { cause });
  }
}

/** Writes a file that must not exist yet, for its owner's eyes alone. */
export async function writeNewFile(path: string, text: string): Promise<void> {
  const file = await open(path, 'wx', 0o600).catch(fileFailure('write', path));
  try {
    await file.writeFile(text);
    await file.sync();
  } catch (cause) {
    await rm(path, { force: true });
    fileFailure('write', path)(cause);
  } finally {
    await file.close();
  }
}

/** A crash leaves the old content or the new. */
export async function replaceFile(path: string, text: string): Promise<void> {
  const temporary = `${path}.${crypto.randomUUID()}.tmp`;
  await writeNewFile(temporary, text);
  await rename(temporary, path).catch(fileFailure('write', path));
}
